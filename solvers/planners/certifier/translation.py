"""Between the checker's terms and ours. Both number variables and fluents alike."""

import numpy as np

from aspland.checker import certificate as checked
from aspland.checker import task as checker
from aspland.protocol.jobs import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.heuristics.partitioning.heuristic import GRAIN, Partitioning
from aspland.solvers.heuristics.projections.projector import Pattern
from aspland.solvers.preparing.grounding.costs import priced_by_state
from aspland.solvers.preparing.grounding.ground import ground
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.preparing.variables.lifted_guesses import guess_from_schemas
from aspland.solvers.preparing.variables.pipeline import choose_variables
from aspland.solvers.session import MAX_TOTAL
from aspland.solvers.support.lists import Floats
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import BASIC, Action, Rule, Task, Variable


def groups_of(files: list[InputFile]) -> list[list[str]]:
    """Our variables, then the whole groups that prove them, then each other reachable atom.

    They are only hints, so there are none for a task that the checker will refuse anyway.
    """
    lifted = read(files, lambda _: None)
    if not isinstance(lifted, Lifted) or lifted.numeric or any(priced_by_state(lifted)):
        return []
    if lifted.constraints or lifted.has_preferences:
        return []
    try:
        task, atoms, _ = ground(lifted, lambda _: None, lambda _: None)
    except Unsolvable:
        return []
    choice = choose_variables(split_conditions(task), guess_from_schemas(lifted, atoms))
    groups = [*choice.cover, *choice.proved] if choice else []
    grouped = {number for group in groups for number in group}
    groups += [(number,) for number in range(len(atoms)) if number not in grouped]
    names = {number: lifted.show(atom) for number, atom in enumerate(atoms) if atom}
    distinct = dict.fromkeys(tuple(sorted(n for n in group if n in names)) for group in groups)
    return [[names[number] for number in group] for group in distinct if group]


def our_task(task: checker.Task, mutexes: list[int]) -> Task:
    layers = dict.fromkeys(task.derived, 0)
    for layer, stratum in enumerate(task.strata):
        layers |= {task.variable_of[axiom.fluent]: layer for axiom in stratum}
    shapes = enumerate(zip(task.firsts, task.sizes, strict=False))
    variables = tuple(Variable(first, size, layers.get(v, BASIC)) for v, (first, size) in shapes)
    return Task(
        names=tuple(map(str, range(task.firsts[-1]))),
        variables=variables,
        init=task.init,
        goal=task.goal,
        actions=tuple(_our_action(task, action) for action in task.actions),
        axioms=tuple(Rule(*axiom) for stratum in task.strata for axiom in stratum),
        compatible=_compatible(variables, mutexes) if any(mutexes) else (),
    )


def _our_action(task: checker.Task, action: checker.Action) -> Action:
    """Ours set no variable both plainly and by a rule."""
    ruled = {task.variable_of[rule.fluent] for rule in action.rules}
    plain = tuple(fluent for fluent in action.effects if task.variable_of[fluent] not in ruled)
    rules = [Rule((), fluent) for fluent in action.effects if fluent not in plain]
    rules += [Rule(*rule) for rule in action.rules]
    return Action(action.name, action.pre, plain, min(action.cost, MAX_TOTAL), tuple(rules))


def _compatible(variables: tuple[Variable, ...], mutexes: list[int]) -> tuple[bytes, ...]:
    everything, length = (1 << len(mutexes)) - 1, -(-len(mutexes) // 8)
    return tuple(
        ((everything & ~variable.mask | 1 << fluent) & ~mutexes[fluent]).to_bytes(length, "little")
        for variable in variables
        for fluent in variable.fluents
    )


def with_estimates(
    certificate: checked.Certificate,
    task: Task,
    partitionings: list[Partitioning],
    refuting: list[Pattern],
) -> checked.Certificate:
    """`refuting` are further patterns, which show actions to be in no plan."""
    patterns = {pattern: None for tables, _ in partitionings for pattern in tables}
    place = {pattern: i for i, pattern in enumerate(patterns | dict.fromkeys(refuting))}
    regions = list({landmark: None for _, prices in partitionings for landmark in prices})
    denominator = 1 if all(each.is_whole() for each in partitionings) else round(1 / GRAIN)

    def whole(numbers: Floats) -> list[int]:
        """The checker finds the dead ends by itself, and ignores their entries."""
        scaled = np.where(numbers < np.inf, numbers * denominator, 0).ravel()
        entries: list[int] = scaled.clip(max=checked.MAX_NUMBER).astype(np.int64).tolist()
        return entries

    converted = [
        checked.Partitioning(
            [(place[p], entries) for p, table in tables.items() if any(entries := whole(table))],
            [(regions.index(mark), int(price * denominator)) for mark, price in prices.items()],
        )
        for tables, prices in partitionings
    ]
    return certificate._replace(
        patterns=[list(map(int, pattern)) for pattern in place],
        regions=[[task.variables[v].first + value for v, value in r.outside] for r in regions],
        denominator=denominator,
        partitionings=converted,
    )
