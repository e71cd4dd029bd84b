"""A task that was given in grounded form: a .sas file or .lp files."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from aspland.protocol.text import did_you_mean
from aspland.solvers.checking.validation.plan_file import Step
from aspland.solvers.checking.validation.world import Charge, Misfit
from aspland.solvers.task import replay
from aspland.solvers.task.model import Action, State, Task

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s(),"]+|[(),]')


def _spaced(name: str) -> str:
    return " ".join(_TOKEN.findall(name))


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, _spaced, lambda name: _spaced(name).casefold())
"""Ever looser ways to compare names. Names that differ only in case or spaces stay apart."""


class GroundedWorld:
    """A `World` whose variables are indices into the task's, and whose values are fluents."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._indices: list[dict[str, list[Action]]] = [{} for _ in _SPELLINGS]
        for spell, index in zip(_SPELLINGS, self._indices, strict=True):
            for action in task.actions:
                index.setdefault(spell(action.name), []).append(action)

    def is_action(self, call: str) -> bool:
        return bool(self._named(call))

    def actions(self, step: Step) -> list[Action]:
        if not (named := self._named(step.call)):
            hint = did_you_mean(f"({step.call})", [action.name for action in self._task.actions])
            raise Misfit(f"unknown action{hint}")
        return named

    def _named(self, call: str) -> list[Action]:
        for spell, index in zip(_SPELLINGS, self._indices, strict=True):
            if named := index.get(spell(f"({call})")):
                return named
        return []

    def charge(self, state: State, action: Action) -> Charge:
        return Charge(Fraction(action.cost))

    def initial_state(self) -> State:
        return replay.initial_state(self._task)

    def unmet_precondition(self, state: State, action: Action) -> list[str]:
        return replay.unmet(self._task, state, action.pre)

    def unmet_goal(self, state: State) -> list[str]:
        return replay.unmet(self._task, state, self._task.goal)

    def readings(self, state: State, action: Action | None) -> str:
        return ""

    def closing_charge(self, state: State) -> Charge:
        return Charge()

    def writes(self, state: State, action: Action) -> dict[int, int]:
        task = self._task
        fired = (r.fluent for r in action.conditional if replay.holds(task, state, r.conditions))
        return {task.variable_of[fluent]: fluent for fluent in (*action.effects, *fired)}

    def alters(self, state: State, variable: int, value: int) -> bool:
        return state[variable] != value

    def merged(self, first: int, second: int) -> int | None:
        return first if first == second else None

    def after(self, state: State, writes: Mapping[int, int]) -> State:
        return replay.successor(self._task, state, Action("", (), tuple(writes.values()), 0))

    def observed(self, before: State, after: State, steps: Sequence[Mapping[int, int]]) -> State:
        return after

    def upset(self, state: State, action: Action, changes: Mapping[int, int]) -> str | None:
        names = self._task.names
        sure, possible = self._bounds(state, changes)
        for fluent in action.pre:
            if fluent not in sure:
                return f"the precondition {names[fluent]}"
        for rule in action.conditional:
            if possible.issuperset(rule.conditions) and not sure.issuperset(rule.conditions):
                return f"the effect condition {' '.join(names[f] for f in rule.conditions)}"
        return None

    def _bounds(self, state: State, changes: Mapping[int, int]) -> tuple[set[int], set[int]]:
        """The fluents that hold whichever of the changes are made, and those that may hold."""
        task = self._task
        basic = {fluent for variable, fluent in enumerate(state) if variable not in task.derived}
        sure = basic.difference(state[variable] for variable in changes).union(task.defaults)
        possible = basic.union(changes.values(), task.defaults)
        for stratum in task.strata:
            for found, other in (sure, possible), (possible, sure):
                while new := {
                    axiom.fluent
                    for axiom in stratum
                    if axiom.fluent not in found and found.issuperset(axiom.conditions)
                }:
                    found |= new
                    # What is surely derived cannot keep its default, and what may be need not.
                    other -= {task.init[task.variable_of[fluent]] for fluent in new}
        return sure, possible

    def show(self, variable: int, value: int) -> str:
        return f"sets {self._task.names[value]}"
