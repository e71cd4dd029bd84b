"""The last resort for the values of the functions: visit every reachable state."""

from collections.abc import Iterator

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.steps import Numeric, Step
from aspland.solvers.preparing.numbers.tables import Applier, Ranges
from aspland.solvers.task.amounts import Number, Value, checker
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.model import HIDDEN, Action, State
from aspland.solvers.task.replay import successor

_Numbers = dict[Atom, Value]


def reachable_values(numeric: Numeric) -> Ranges | None:
    """None if there are too many states. Raises PastLimit."""
    return _Search(numeric).run()


class _Search:
    def __init__(self, numeric: Numeric) -> None:
        self._numeric = numeric
        self._ranges = Ranges(numeric.start)
        self._parts = [Applier(part) for part in numeric.parts]
        self._checks = [(f, checker(*test)) for f, test in numeric.tests.items() if test.positive]
        self._work = 0
        self._state_work = len(numeric.task.variables) + len(numeric.task.axioms)
        self._state_work += tuning.WORK_A_NUMBER * (len(self._checks) + len(numeric.start))

    def run(self) -> Ranges | None:
        """Depth first, which soonest shows that a function has too many values."""
        numbers = self._numeric.start
        state = self._with_tests(self._numeric.task.init, numbers)
        pending, seen = [(state, numbers)], {(state, *numbers.values())}
        while pending:
            for state, numbers in self._successors(*pending.pop()):
                if self._work > tuning.SEARCH_WORK:
                    return None
                if (key := (state, *numbers.values())) not in seen:
                    seen.add(key)
                    pending.append((state, numbers))
        return self._ranges

    def _successors(self, state: State, numbers: _Numbers) -> Iterator[tuple[State, _Numbers]]:
        true = set(state)
        self._work += len(self._numeric.steps)
        for step in self._numeric.steps:
            if (
                true.issuperset(step.action.pre)
                and (new := self._results(step, true, numbers)) is not None
            ):
                for function, result in new.items():
                    self._ranges.add(function, result)
                self._work += self._state_work + len(step.action.conditional)
                after = numbers | new
                yield (
                    self._with_tests(successor(self._numeric.task, state, step.action), after),
                    after,
                )

    def _results(self, step: Step, true: set[int], numbers: _Numbers) -> dict[Atom, Number] | None:
        """None if the step does not apply."""
        results: dict[Atom, Number] = {}
        for part in (self._parts[position] for position in step.parts):
            self._work += tuning.WORK_A_NUMBER
            if (outcome := part.outcome(numbers)) is None:
                return None
            results.update(zip(part.changed, outcome.results, strict=True))
        for conditions, position in step.options:
            self._work += tuning.WORK_A_NUMBER
            part = self._parts[position]
            if true.issuperset(conditions) and (outcome := part.outcome(numbers)) is not None:
                results.update(zip(part.changed, outcome.results, strict=True))
        return results

    def _with_tests(self, state: State, numbers: _Numbers) -> State:
        """The state with its comparisons, and what is derived from them, brought up to date."""
        fluents = tuple([true if check(numbers) else true + 1 for true, check in self._checks])
        return successor(self._numeric.task, state, Action(HIDDEN, (), fluents, 0))
