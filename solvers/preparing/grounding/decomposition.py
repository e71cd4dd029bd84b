"""Split a rule whose head needs few of its variables into rules with few variables each.

This is variable elimination, which follows a tree decomposition of the body, as Corrêa, Hecher,
Helmert, Longo, Pommerening and Woltran (2023) propose for grounding planning tasks.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from aspland.solvers.preparing.grounding.normal import Literal, variables_in
from aspland.solvers.task.lifted import Atom


class _Part(NamedTuple):
    literal: Literal
    variables: set[str]
    links: bool


def shortened(
    literals: list[Literal],
    guards: Sequence[Atom],
    kept: set[str],
    weights: dict[str, float],
    project: Callable[[list[str], list[str], list[Literal]], Atom],
    *,
    exact: bool,
) -> tuple[list[str], list[Literal]]:
    """The variables and the literals of a body that says the same about the `kept` variables.

    `weights` has the logarithm of each variable's number of objects. `project(shown, hidden, part)`
    gives an atom over `shown` that holds if the part does for some `hidden`. Unless `exact`, a
    negative literal is dropped where it would tie two parts together, so the body may hold more
    often. Many inequalities would otherwise leave nothing to split.

    The `guards` are further atoms of the body, over kept variables. Each limits every part that
    shares a variable with it.
    """
    parts = [_Part(x, variables_in([x.atom]), x.positive or exact) for x in literals]
    neighbours = {name: {name} for name in weights}
    for part in parts:
        for name in part.variables if part.links else ():
            neighbours[name] |= part.variables
    while hidden := [name for name in neighbours if name not in kept]:
        name = min(hidden, key=lambda name: sum(map(weights.__getitem__, neighbours[name])))
        limits = [guard for guard in guards if not neighbours[name].isdisjoint(guard.arguments)]
        scope = neighbours[name] | variables_in(limits)
        if len(scope) == len(neighbours):
            break
        shown = [other for other in neighbours if other in scope and other != name]
        inside = [Literal(guard, True) for guard in limits]
        inside += [p.literal for p in parts if p.variables and p.variables <= scope]
        parts = [
            p
            for p in parts
            if name not in p.variables and not (p.variables and p.variables <= scope)
        ]
        parts.append(_Part(Literal(project(shown, [name], inside), True), set(shown), True))
        del neighbours[name]
        for other in shown:
            neighbours[other] = (neighbours[other] | scope) - {name}
    return list(neighbours), [*(Literal(g, True) for g in guards), *(p.literal for p in parts)]
