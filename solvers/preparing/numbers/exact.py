"""Writes a ground task with numbers in the form that the numeric solvers take."""

import math
from collections.abc import Iterable
from fractions import Fraction

from aspland.solvers.preparing.grounding.costs import MAX_COST
from aspland.solvers.preparing.numbers.grains import grain_of
from aspland.solvers.preparing.numbers.invariants import Bounds
from aspland.solvers.preparing.numbers.margins import Margins
from aspland.solvers.preparing.numbers.rewards import least_costs
from aspland.solvers.preparing.numbers.steps import Numeric, Step, Test
from aspland.solvers.task.amounts import checker, evaluator, read_by
from aspland.solvers.task.errors import UnsupportedInput
from aspland.solvers.task.lifted import Amount, Arithmetic, Comparison
from aspland.solvers.task.model import BASIC, HIDDEN, Action, Fluents, Rule, Task, Variable
from aspland.solvers.task.numeric import Move, NumericTask
from aspland.solvers.task.units import gcd

_FLOORLESS_BASE = -(2**50)
"""In cost units. It only shifts the costs of plans above 0, and is never taken for a bound."""


_NO_UNIT = (
    "not supported: a :metric without a known bound, whose steps are no whole multiples of one "
    f"unit, or more than {MAX_COST} of them"
)


class NoCommonUnit(UnsupportedInput):
    """A user sees it only if the task is floorless, as any other may have a finite form."""


def exact_task(numeric: Numeric, bounds: Bounds, base: Fraction | None) -> NumericTask:
    """Without a `base` the task is floorless, and else no cost is negative. Raises NoCommonUnit."""
    costs = [_cost(numeric, step) for step in numeric.steps]
    unit = _unit(numeric, costs)
    fluents = _Fluents(numeric)
    least = None if base is None else least_costs(numeric, bounds)
    actions, moves = [], []
    for number, (step, cost) in enumerate(zip(numeric.steps, costs, strict=True)):
        whole = 1 if least is None else math.ceil(least[number] / unit)
        varies = least is None or not isinstance(cost, Fraction)
        actions.append(fluents.action(step, whole))
        moves.append(fluents.move(step, Arithmetic("/", (cost, unit)) if varies else None))
    if max((action.cost for action in actions), default=0) > MAX_COST:
        raise NoCommonUnit(_NO_UNIT)
    task = fluents.task(actions)
    margins = Margins(numeric, bounds)
    return NumericTask(
        task=task,
        moves=moves,
        start=numeric.start,
        grains=numeric.grains,
        tests={fluent: comparison for comparison, fluent in fluents.tests.items()},
        ways={
            fluent + (not positive): margins.ways(Test(comparison, positive))
            for comparison, fluent in fluents.tests.items()
            for positive in (True, False)
        },
        limits=margins.limits(),
        unit=unit,
        base=_FLOORLESS_BASE * unit if base is None else base,
        floorless=base is None,
    )


def _cost(numeric: Numeric, step: Step) -> Amount:
    """A plain number unless it reads the state."""
    amounts = [cost for part in step.parts for cost in numeric.parts[part].costs]
    total = Arithmetic("+", (numeric.fixed_cost(step), *amounts))
    return total if read_by(amounts) else Fraction(evaluator(total)({}) or 0)


def _unit(numeric: Numeric, costs: list[Amount]) -> Fraction:
    grains = {grain_of(cost, numeric.grains) for cost in set(costs)}
    if None in grains:
        raise NoCommonUnit(_NO_UNIT)
    return gcd(filter(None, grains)) or Fraction(1)


class _Fluents:
    """Numbers the variables anew as they turn up, which leaves out the marks."""

    def __init__(self, numeric: Numeric) -> None:
        self.tests: dict[Comparison, int] = {}
        self._numeric = numeric
        self._names: list[str] = []
        self._variables: list[Variable] = []
        self._init: list[int] = []
        self._firsts: dict[int, int] = {}

    def action(self, step: Step, cost: int) -> Action:
        """Its precondition also asks that its results and its costs be defined."""
        numeric, old = self._numeric, step.action
        parts = [numeric.parts[part] for part in step.parts]
        doubtful = [a for part in parts for a in part.amounts if not numeric.always_defined([a])]
        tests = [test for part in parts for test in part.tests]
        tests += [Test(Comparison("=", amount, amount), True) for amount in doubtful]
        pre = self._all(old.pre, tests)
        return Action(old.name, pre, self._all(old.effects), cost, self._rules(old.conditional))

    def move(self, step: Step, cost: Amount | None) -> Move:
        parts = self._numeric.parts
        changes = tuple(change for part in step.parts for change in parts[part].changes)
        options = tuple(
            (self._all(conditions, parts[part].tests), parts[part].changes[0])
            for conditions, part in step.options
        )
        return Move(changes, options, cost)

    def task(self, actions: list[Action]) -> Task:
        goal, axioms = self._all(self._numeric.task.goal), self._rules(self._numeric.task.axioms)
        return Task(
            names=tuple(self._names),
            variables=tuple(self._variables),
            init=tuple(self._init),
            goal=goal,
            actions=tuple(actions),
            axioms=axioms,
        )

    def _rules(self, rules: Iterable[Rule]) -> tuple[Rule, ...]:
        return tuple(Rule(self._all(rule.conditions), self._new(rule.fluent)) for rule in rules)

    def _all(self, old: Fluents, tests: Iterable[Test] = ()) -> Fluents:
        return tuple(sorted({*map(self._new, old), *map(self._tested, tests)}))

    def _new(self, fluent: int) -> int:
        if (test := self._numeric.tests.get(fluent)) is not None:
            return self._tested(test)
        task = self._numeric.task
        number = task.variable_of[fluent]
        old = task.variables[number]
        if number not in self._firsts:
            names = [task.names[value] for value in old.fluents]
            self._firsts[number] = self._add(names, task.init[number] - old.first, old.layer)
        return self._firsts[number] + fluent - old.first

    def _tested(self, test: Test) -> int:
        if test.comparison not in self.tests:
            false_at_first = checker(test.comparison, False)(self._numeric.start)
            self.tests[test.comparison] = self._add([HIDDEN, HIDDEN], false_at_first, BASIC)
        return self.tests[test.comparison] + (not test.positive)

    def _add(self, names: list[str], start: int, layer: int) -> int:
        first = len(self._names)
        self._names += names
        self._variables.append(Variable(first, len(names), layer))
        self._init.append(first + start)
        return first
