"""The last resort for the values of the functions: visit every reachable state."""

from fractions import Fraction

from aspland.solvers.grounding.numbers.amounts import Value, is_true
from aspland.solvers.grounding.numbers.steps import Numeric, Step
from aspland.solvers.grounding.numbers.tables import Ranges, outcome_of
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.model import HIDDEN, Action, State
from aspland.solvers.task.replay import holds, successor

_WORK = 2_000_000
"""In tests of a precondition, about a microsecond each. An unbounded task waits this long."""

_WORK_A_NUMBER = 5
"""What it takes to work out a part or a comparison, or to store a value, in the same measure."""

_Numbers = dict[Atom, Value]


def reachable_values(numeric: Numeric) -> Ranges | None:
    """None if there are too many states. Raises TooLarge."""
    task, ranges = numeric.task, Ranges(numeric.start)
    state_work = len(task.variables) + len(task.axioms)
    state_work += _WORK_A_NUMBER * (len(numeric.tests) + len(numeric.start))
    pending = [(_with_tests(numeric, task.init, numeric.start), numeric.start)]
    seen = {(pending[0][0], *numeric.start.values())}
    work = 0
    while pending:
        state, numbers = pending.pop()
        work += len(numeric.steps)
        for step in (step for step in numeric.steps if holds(task, state, step.action.pre)):
            work += _WORK_A_NUMBER * len(step.parts)
            if (after := _numbers_after(numeric, step, numbers, ranges)) is not None:
                work += state_work
                following = _with_tests(numeric, successor(task, state, step.action), after)
                if (key := (following, *after.values())) not in seen:
                    seen.add(key)
                    pending.append((following, after))
            if work > _WORK:
                return None
    return ranges


def _numbers_after(
    numeric: Numeric, step: Step, numbers: _Numbers, ranges: Ranges
) -> _Numbers | None:
    """None if the step does not apply. Otherwise its results join the ranges."""
    results: dict[Atom, Fraction] = {}
    for part in (numeric.parts[position] for position in step.parts):
        if (outcome := outcome_of(part, numbers)) is None:
            return None
        results |= dict(zip((c.function for c in part.changes), outcome.results, strict=True))
    for function, result in results.items():
        ranges.add(function, result)
    return numbers | results


def _with_tests(numeric: Numeric, state: State, numbers: _Numbers) -> State:
    """The state with its comparisons, and what is derived from them, brought up to date."""
    true = (f for f, test in numeric.tests.items() if is_true(test[0], numbers) == test.positive)
    return successor(numeric.task, state, Action(HIDDEN, (), tuple(true), 0))
