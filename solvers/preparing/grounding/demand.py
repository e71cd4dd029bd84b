"""Limits a defined predicate to the arguments that some reachable condition asks about.

This is the method of magic sets. Where a body reads such a predicate, its other literals say which
arguments matter, and rules collect those in *guards*. The predicate's definitions then need the
guards. Arguments that the literals do not connect get separate guards, so no product is listed.

A guarded atom that is not asked about is missing, whether it holds or not. No instance reads it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding.normal import (
    Body,
    Definition,
    Literal,
    Normal,
    variables_in,
)
from aspland.solvers.preparing.grounding.predicates import Predicates
from aspland.solvers.task.lifted import Atom

Guards = tuple[Atom, ...]
"""Atoms that together say that a body is asked for."""

_Blocks = tuple[tuple[int, ...], ...]
"""For each guard of a predicate, the positions of the arguments that it limits."""


class Demand:
    """`guarded` names the predicates that are limited, and `rules` derive their guards."""

    def __init__(self, normal: Normal, predicates: Predicates) -> None:
        self.rules: list[Definition] = []
        self._definitions: dict[str, list[Definition]] = defaultdict(list)
        for definition in normal.definitions:
            self._definitions[definition.head.name].append(definition)
        self._sizes = _sizes(normal, predicates)
        self.guarded = self._with_readers(
            {name for name, size in self._sizes.items() if size > tuning.UNGUARDED_INSTANCES}
        )
        self._blocks: dict[str, list[_Blocks]] = defaultdict(list)
        self._pending = list(_roots(normal)) if self.guarded else []
        while self._pending:
            self._ask(*self._pending.pop())

    def guards(self, head: Atom) -> list[Guards]:
        """A definition of `head` is needed where all the atoms of one of these hold."""
        if head.name not in self.guarded:
            return [()]
        return [_guards(head, blocks) for blocks in self._blocks[head.name]]

    def _with_readers(self, names: set[str]) -> set[str]:
        """A predicate that reads a guarded one must pass on what it is asked."""
        reads = {
            name: {atom.name for _, body in own for atom, _ in body.literals}
            for name, own in self._definitions.items()
        }
        while more := {name for name in reads.keys() - names if reads[name] & names}:
            names |= more
        return names

    def _ask(self, context: Body, body: Body) -> None:
        """Write the rules by which a body asks, wherever its context holds.

        Each guarded literal is narrowed by those before it, so the most selective go first.
        """
        plain = tuple(x for x in body.literals if x.atom.name not in self.guarded)
        known = context.joined(Body(body.variables, plain))
        asking = [x for x in body.literals if x.atom.name in self.guarded]
        for literal in sorted(asking, key=lambda x: (not x.positive, self._sizes[x.atom.name])):
            blocks = _connected(literal.atom, known.literals)
            self.rules += [Definition(guard, known) for guard in _guards(literal.atom, blocks)]
            self._pass_on(literal.atom.name, blocks)
            known = known.joined(Body((), (literal,)))

    def _pass_on(self, name: str, blocks: _Blocks) -> None:
        if blocks not in self._blocks[name]:
            self._blocks[name].append(blocks)
            for head, body in self._definitions[name]:
                asked = tuple(Literal(guard, True) for guard in _guards(head, blocks))
                self._pending.append((Body((), asked), body))


def _roots(normal: Normal) -> Iterator[tuple[Body, Body]]:
    """The bodies that are asked for in any case, each after its context."""
    anywhere = Body((), ())
    for operator in normal.operators:
        yield anywhere, operator.body
        yield from ((operator.body, change.body) for change in operator.changes)
    yield from ((anywhere, goal) for goal in normal.goals)


def _guards(atom: Atom, blocks: _Blocks) -> Guards:
    return tuple(
        Atom(f":asked {atom.name} {blocks} {block}", tuple(atom.arguments[i] for i in block))
        for block in blocks
    )


def _connected(atom: Atom, literals: Iterable[Literal]) -> _Blocks:
    """Groups the arguments that positive literals tie together, and leaves out the unbound ones.

    If none is left, a guard without arguments still says whether anything asks.
    """
    groups = [{word} for word in set(atom.arguments) - variables_in([atom])]
    for tied in (variables_in([other]) for other, positive in literals if positive):
        joined = tied.union(*(group for group in groups if group & tied))
        groups = [*(group for group in groups if not group & tied), joined]
    blocks = (tuple(i for i, word in enumerate(atom.arguments) if word in g) for g in groups)
    return tuple(sorted(block for block in blocks if block)) or ((),)


def _sizes(normal: Normal, predicates: Predicates) -> dict[str, int]:
    """For each defined predicate, a bound on the instances of its largest definition."""
    if not normal.definitions:
        return {}
    facts = Counter(atom.name for atom in normal.lifted.init)
    facts["="] = len(normal.lifted.objects)
    counts = {name: facts[name] for name in predicates.given}
    sizes: dict[str, int] = {}
    for head, body in normal.definitions:
        ranges = {name: len(normal.members[types]) for name, types in body.variables}
        sizes[head.name] = max(sizes.get(head.name, 0), _most_instances(body, ranges, counts))
    return sizes


def _most_instances(body: Body, ranges: dict[str, int], counts: dict[str, int]) -> int:
    """`ranges` has each variable's number of objects, and `counts` each given predicate's facts.

    A body with all its variables in one atom counts for nothing, as those atoms are listed anyway.
    """
    binders = [(atom.name, variables_in([atom])) for atom, positive in body.literals if positive]
    if any(name != "=" and variables == ranges.keys() for name, variables in binders):
        return 0
    given = [(counts[name], variables) for name, variables in binders if name in counts]
    instances, loose = 1, set(ranges)
    for count, variables in sorted(given, key=lambda pair: pair[0]):
        if count < math.prod(ranges[name] for name in variables & loose):
            instances *= count
            loose -= variables
    return instances * math.prod(ranges[name] for name in loose)
