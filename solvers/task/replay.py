"""The meaning of a task: states, successors, and whether a sequence of actions is a plan."""

from collections.abc import Iterable, Sequence

from aspland.solvers.task.model import Action, State, Task


class InvalidPlan(Exception):
    """A sequence of actions is not a plan. The message names the step and what it lacks."""


def holds(task: Task, state: Sequence[int], fluents: Iterable[int]) -> bool:
    variable_of = task.variable_of
    return all(state[variable_of[fluent]] == fluent for fluent in fluents)


def initial_state(task: Task) -> State:
    return _derive(task, list(task.init))


def successor(task: Task, state: State, action: Action) -> State:
    values = list(state)
    for fluent in action.effects:
        values[task.variable_of[fluent]] = fluent
    for rule in action.conditional:
        if holds(task, state, rule.conditions):
            values[task.variable_of[rule.fluent]] = rule.fluent
    return _derive(task, values)


def _derive(task: Task, values: list[int]) -> State:
    for fluent in task.defaults:
        values[task.variable_of[fluent]] = fluent
    for stratum in task.strata:
        changed = True
        while changed:
            changed = False
            for axiom in stratum:
                variable = task.variable_of[axiom.fluent]
                if values[variable] != axiom.fluent and holds(task, values, axiom.conditions):
                    values[variable] = axiom.fluent
                    changed = True
    return tuple(values)


def unmet(task: Task, state: State, fluents: Iterable[int]) -> list[str]:
    """The names of those fluents that do not hold."""
    return [task.names[f] for f in fluents if not holds(task, state, (f,))]


def replay(task: Task, plan: Iterable[int]) -> int:
    """The cost of a plan given by action indices. Raises InvalidPlan if it is none."""
    state, cost = initial_state(task), 0
    for number, index in enumerate(plan, 1):
        action = task.actions[index]
        if missing := unmet(task, state, action.pre):
            raise InvalidPlan(
                f"step {number} {action.name}: unmet precondition {' '.join(missing)}"
            )
        state, cost = successor(task, state, action), cost + action.cost
    if missing := unmet(task, state, task.goal):
        raise InvalidPlan(f"after the last step: unmet goal {' '.join(missing)}")
    return cost
