"""Drop the actions and variables that cannot help to reach the goal.

Take a plan, and leave out each action that sets no needed fluent. Wherever the old plan had a
needed fluent, the new one has it too. So every other step still applies and does the same, and the
goal is reached at no greater cost.
"""

from collections import defaultdict
from collections.abc import Iterable

from .task import Action, Fluents, Rule, Task


def relevant_part(task: Task) -> Task:
    """A task with the same least cost. Its variables and actions keep their order."""
    needed, useful = _needed(task)
    variables = sorted({task.variable_of[fluent] for fluent in needed})
    kept = [fluent for variable in variables for fluent in task.values(variable)]
    new = {fluent: number for number, fluent in enumerate(kept)}

    def fluents(old: Iterable[int]) -> Fluents:
        return tuple(new[fluent] for fluent in old if fluent in new)

    def rules(old: Iterable[Rule]) -> list[Rule]:
        return [Rule(fluents(conditions), new[head]) for conditions, head in old if head in new]

    actions = (task.actions[number] for number in sorted(useful))
    return Task(
        sizes=[task.sizes[variable] for variable in variables],
        derived=frozenset(i for i, variable in enumerate(variables) if variable in task.derived),
        init=fluents(task.init),
        goal=fluents(task.goal),
        actions=[
            Action(a.name, fluents(a.pre), fluents(a.effects), tuple(rules(a.rules)), a.cost)
            for a in actions
        ],
        strata=[rules(stratum) for stratum in task.strata],
        unit=task.unit,
    )


def _needed(task: Task) -> tuple[set[int], set[int]]:
    """The needed fluents, and the actions that may set one.

    The goal is needed, and so are the preconditions of those actions. A condition of a rule may
    help or harm, so all values of its variable are needed.
    """
    setters: dict[int, list[int]] = defaultdict(list)
    for number, action in enumerate(task.actions):
        for fluent in (*action.effects, *(rule.fluent for rule in action.rules)):
            setters[fluent].append(number)
    axioms: dict[int, list[Rule]] = defaultdict(list)
    for axiom in (axiom for stratum in task.strata for axiom in stratum):
        axioms[task.variable_of[axiom.fluent]].append(axiom)

    def read_by(rules: Iterable[Rule]) -> list[int]:
        variables = {task.variable_of[fluent] for rule in rules for fluent in rule.conditions}
        return [fluent for variable in variables for fluent in task.values(variable)]

    needed: set[int] = set()
    useful: set[int] = set()
    pending = list(task.goal)
    while pending:
        if (fluent := pending.pop()) in needed:
            continue
        needed.add(fluent)
        pending += read_by(axioms[task.variable_of[fluent]])
        for number in set(setters[fluent]) - useful:
            useful.add(number)
            pending += [*task.actions[number].pre, *read_by(task.actions[number].rules)]
    return needed, useful
