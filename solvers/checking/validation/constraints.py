"""Watch a plan's states for its constraints and preferences, as in Gerevini and Long's PDDL3."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from aspland.solvers.checking.validation.doubt import Doubt
from aspland.solvers.checking.validation.numbers import readings
from aspland.solvers.checking.validation.situation import Situation
from aspland.solvers.checking.validation.world import Misfit
from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import functions_in, occurrences
from aspland.solvers.task.lifted import Atom, Compound, Condition, Constraint, Lifted
from aspland.solvers.task.semantics import Binding


class _Status(IntEnum):
    FINE = 0
    OWED = 1
    """The plan may go on, but not end here."""
    KEPT = 2
    BROKEN = 3
    DURING = 4
    """In the one stretch that `at-most-once` allows."""
    PAST = 5


_SETTLED = (_Status.KEPT, _Status.BROKEN)
_FAILED = (_Status.OWED, _Status.BROKEN)


def _next_status(operator: str, status: int, first: bool, second: bool = False) -> int:
    """From a status that is not settled, given which conditions hold in the next state."""
    match operator:
        case "at end":
            return _Status.FINE if first else _Status.OWED
        case "always":
            return _Status.FINE if first else _Status.BROKEN
        case "sometime":
            return _Status.KEPT if first else _Status.OWED
        case "at-most-once" if first:
            return _Status.BROKEN if status == _Status.PAST else _Status.DURING
        case "at-most-once":
            return _Status.PAST if status == _Status.DURING else status
        case "sometime-before" if first:
            return _Status.BROKEN
        case "sometime-before":
            return _Status.KEPT if second else status
        case "sometime-after" if second:
            return _Status.FINE
        case "sometime-after":
            return _Status.OWED if first else status
    raise AssertionError(f"unknown operator {operator}")


class _Monitor(NamedTuple):
    constraint: Constraint
    binding: Binding
    hard: bool


class Monitors:
    """One monitor for each ground constraint. Their statuses are passed around as bytes.

    No constraint can tell a state from several in a row that agree on its conditions. So a monitor
    looks at a state only if something that it reads has changed.
    """

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._monitors: list[_Monitor] = []
        self._readers: dict[Atom | str, list[int]] = {}
        self._add(task.constraints, {}, hard=True)
        self._preferences = [
            (preference.name, self._add(preference.constraints, binding, hard=False))
            for preference in task.preferences
            for binding in semantics.bindings(task, preference.parameters, {})
        ]

    def _add(self, constraints: Sequence[Constraint], outer: Binding, *, hard: bool) -> range:
        first = len(self._monitors)
        for constraint in constraints:
            for binding in semantics.bindings(self._task, constraint.parameters, outer):
                for read in set(_reads(Compound("and", constraint.conditions), binding)):
                    self._readers.setdefault(read, []).append(len(self._monitors))
                self._monitors.append(_Monitor(constraint, binding, hard))
        return range(first, len(self._monitors))

    def begin(self, now: Situation) -> bytes:
        """Raises Misfit if a hard constraint is broken."""
        count = len(self._monitors)
        return self._look(bytes(count), range(count), now)

    def advance(self, statuses: bytes, before: Situation, now: Situation) -> bytes:
        """Raises Misfit if a hard constraint is broken."""
        changed = {key for atom in now.differences(before) for key in (atom, atom.name)}
        woken = {index for key in changed for index in self._readers.get(key, ())}
        return self._look(statuses, sorted(woken), now)

    def _look(self, statuses: bytes, indices: Sequence[int], now: Situation) -> bytes:
        result = bytearray(statuses)
        for index in indices:
            if statuses[index] not in _SETTLED:
                constraint, binding, hard = monitor = self._monitors[index]
                truths = (now.holds(condition, binding) for condition in constraint.conditions)
                result[index] = _next_status(constraint.operator, statuses[index], *truths)
                if hard and result[index] == _Status.BROKEN:
                    raise Misfit(f"broken {self._show(monitor)}{_readings(monitor, now)}")
        return bytes(result)

    def close(self, statuses: bytes, now: Situation) -> list[str]:
        """A name for each violation by a plan that ends here. Raises Misfit for a hard one."""
        for monitor, status in zip(self._monitors, statuses, strict=True):
            if monitor.hard and status in _FAILED:
                raise Misfit(f"unmet {self._show(monitor)}{_readings(monitor, now)}")
        return [
            name
            for name, indices in self._preferences
            if any(statuses[index] in _FAILED for index in indices)
        ]

    def check_order(self, statuses: bytes, alone: Sequence[tuple[Doubt, Doubt]]) -> None:
        """Raises Misfit unless each monitor sees the same in every order of some steps.

        `alone` has for each step the states before and after it, with what the others change
        unknown. If one such pair decides the conditions, then that step alone can turn them.
        """
        for monitor, status in zip(self._monitors, statuses, strict=True):
            constraint, binding, _ = monitor
            if status in _SETTLED or constraint.operator == "at end":
                continue
            if not any(
                all(doubt.decides(c, binding) for doubt in pair for c in constraint.conditions)
                for pair in alone
            ):
                raise Misfit(
                    f"these steps are at the same time, but their order may matter to the "
                    f"{self._show(monitor)}, which sees the states between them"
                )

    def _show(self, monitor: _Monitor) -> str:
        constraint, binding, hard = monitor
        conditions = " ".join(self._task.show(c, binding) for c in constraint.conditions)
        kind = "constraint" if hard else "preference"
        return f"{kind} ({constraint.operator} {conditions}) at {constraint.place}"


def _readings(monitor: _Monitor, now: Situation) -> str:
    """The numbers in the condition that fails the constraint in this state."""
    constraint, binding, _ = monitor
    if constraint.operator in ("at-most-once", "sometime-before"):
        return readings(now, constraint.conditions[0], binding, wanted=False)
    return readings(now, constraint.conditions[-1], binding)


def _reads(condition: Condition, binding: Binding) -> Iterator[Atom | str]:
    """The atoms and functions in a condition. One with a quantified variable is just its name."""
    for leaf, _, quantified in occurrences(condition):
        for atom in functions_in(leaf):
            varies = any(parameter.name in atom.arguments for parameter in quantified)
            yield atom.name if varies else semantics.ground(atom, binding)
