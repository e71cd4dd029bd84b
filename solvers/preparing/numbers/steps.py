"""A ground task with numbers, read off the marks of one without."""

import functools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.grains import Grains, grains_of
from aspland.solvers.preparing.numbers.limits import MAX_CASES, MAX_COPIES
from aspland.solvers.preparing.numbers.marks import Meaning, amount_of
from aspland.solvers.task.amounts import (
    Value,
    compared,
    linear,
    never_defined,
    number,
    read_by,
    with_constants,
)
from aspland.solvers.task.formulas import risky_divisors
from aspland.solvers.task.lifted import Amount, Arithmetic, Atom, Comparison, Effect, Lifted, Update
from aspland.solvers.task.model import Action, Fluents, Rule, Task
from aspland.solvers.task.numeric import Change
from aspland.solvers.task.source import Place

_SIGNS = {"scale-up": "*", "scale-down": "/"}


class Test(NamedTuple):
    """Asks that a comparison be true, or that it not be."""

    comparison: Comparison
    positive: bool


class Part(NamedTuple):
    """What an action asks of some functions and does to them. Its other parts name other ones.

    The action does not apply where a result or a cost is undefined.
    """

    tests: tuple[Test, ...] = ()
    changes: tuple[Change, ...] = ()
    costs: tuple[Amount, ...] = ()

    @property
    def amounts(self) -> list[Amount]:
        """Its results, and then its costs."""
        return [*(change.result for change in self.changes), *self.costs]

    @property
    def reads(self) -> tuple[Atom, ...]:
        sides = [side for (_, *both), _ in self.tests for side in both]
        return read_by([*sides, *self.amounts])


class Option(NamedTuple):
    """A part that takes effect only if the conditions and its own tests hold.

    Its result is always defined, and no other update of its step is of that function. So
    it never keeps the step from applying.
    """

    conditions: Fluents
    part: int


class Step(NamedTuple):
    """`action` has no marks in its precondition or effects. `parts` are positions in a list."""

    origin: int
    action: Action
    parts: tuple[int, ...]
    options: tuple[Option, ...]


class Numeric(NamedTuple):
    """The `tests` are fluents of `task`. Its goal, axioms and conditional effects may read them.

    `start` has the initial value of each function that some step changes, and `places` an update.
    No amount reads any other function. Many steps share each of the `parts`.
    """

    task: Task
    tests: dict[int, Test]
    steps: list[Step]
    parts: list[Part]
    start: dict[Atom, Value]
    places: dict[Atom, Place]
    grains: Grains
    unit: Fraction

    def fixed_cost(self, step: Step) -> Fraction:
        """What a step costs beside its parts, in the user's terms."""
        return self.task.actions[step.origin].cost * self.unit

    def always_defined(self, amounts: Sequence[Amount]) -> bool:
        """True only if they have a value in every state."""
        valued = all(self.start[function] is not None for function in read_by(amounts))
        return valued and not any(map(risky_divisors, amounts))


def numeric_task(task: Task, marks: dict[int, Meaning], lifted: Lifted, unit: Fraction) -> Numeric:
    """`marks` has the meaning of the true fluent of each mark, which its false one follows.

    The costs of `task` count multiples of `unit`.
    """
    given = {function: number(value) for function, (value, _) in lifted.values.items()}
    places = {m.function: m.place for m in marks.values() if isinstance(m, Update)}
    start = {function: given.get(function) for function in places}
    fixed = functools.partial(with_constants, changing=start, given=given)
    tests: dict[int, Test] = {}
    writes: dict[int, Update | Effect] = {}
    for fluent, meaning in marks.items():
        if isinstance(meaning, Comparison):
            comparison = Comparison(meaning.operator, fixed(meaning.left), fixed(meaning.right))
            tests |= {fluent: Test(comparison, True), fluent + 1: Test(comparison, False)}
        elif isinstance(meaning, Update):
            writes[fluent] = meaning._replace(amount=fixed(meaning.amount))
        else:
            writes[fluent] = meaning._replace(change=fixed(amount_of(meaning)))
    reader = _Reader(task, tests, writes, start)
    for origin, action in enumerate(task.actions):
        is_spare = any(fluent in tests for fluent in action.effects)
        if not is_spare:
            reader.add(origin, action)
    grains = grains_of(start, (change for part in reader.parts for change in part.changes))
    return Numeric(task, tests, reader.steps, list(reader.parts), start, places, grains, unit)


class _Reader:
    def __init__(
        self,
        task: Task,
        tests: dict[int, Test],
        writes: dict[int, Update | Effect],
        start: dict[Atom, Value],
    ) -> None:
        self.steps: list[Step] = []
        self.parts: dict[Part, int] = {}
        self._task = task
        self._tests = tests
        self._writes = writes
        self._start = start
        self._known: dict[Fluents, tuple[int, ...] | None] = {}

    def add(self, origin: int, action: Action) -> None:
        """One step for each case of the conditions that the action's updates and costs have."""
        certain = {fluent for fluent in action.effects if fluent in self._writes}
        doubtful = [rule for rule in action.conditional if rule.fluent in self._writes]
        effects = tuple(fluent for fluent in action.effects if fluent not in certain)
        rules = tuple(rule for rule in action.conditional if rule.fluent not in self._writes)
        options, doubtful = self._options(certain, doubtful)
        for count, (pre, fired) in enumerate(self._cases(action.pre, doubtful)):
            if doubtful and (count >= MAX_CASES or len(self.steps) >= MAX_COPIES):
                raise self._too_many_cases(self._writes[doubtful[0].fluent])
            marks = tuple(sorted({*(f for f in pre if f in self._tests), *certain, *fired}))
            if marks not in self._known:
                self._known[marks] = self._parts_of(marks)
            if (parts := self._known[marks]) is not None:
                plain = tuple(fluent for fluent in pre if fluent not in self._tests)
                copy = replace(action, pre=plain, effects=effects, conditional=rules)
                self.steps.append(Step(origin, copy, parts, options))

    def _options(
        self, certain: set[int], rules: list[Rule]
    ) -> tuple[tuple[Option, ...], list[Rule]]:
        """If the rules have many cases, those that can do without, and the others."""
        task = self._task
        read = {task.variable_of[fluent] for rule in rules for fluent in rule.conditions}
        if math.prod(task.variables[variable].size for variable in read) <= tuning.FEW_CASES:
            return (), rules
        writes = {mark: self._writes[mark] for mark in {*certain, *(r.fluent for r in rules)}}
        updates = {mark: write for mark, write in writes.items() if isinstance(write, Update)}
        counts = Counter(update.function for update in updates.values())
        options, others = [], []
        for rule in rules:
            update = updates.get(rule.fluent)
            if update and counts[update.function] == 1 and (part := self._infallible(update)):
                options.append(self._option(rule.conditions, part))
            else:
                others.append(rule)
        return tuple(options), others

    def _infallible(self, update: Update) -> Part | None:
        """An update by itself, if its result is defined in every state."""
        part = _together(update.function, [update])
        assert part is not None
        defined = all(self._start[function] is not None for function in part.reads)
        return part if defined and linear(part.changes[0].result) is not None else None

    def _option(self, conditions: Fluents, part: Part) -> Option:
        """Tests of what the part reads anyway move into it, where they may bound its function."""
        tests, reads = self._tests, set(part.reads)
        own = [f for f in conditions if f in tests and reads.issuperset(compared(tests[f][0]))]
        part = part._replace(tests=tuple(tests[fluent] for fluent in own))
        others = tuple(fluent for fluent in conditions if fluent not in own)
        return Option(others, self.parts.setdefault(part, len(self.parts)))

    def _cases(self, pre: Fluents, rules: list[Rule]) -> Iterator[tuple[Fluents, set[int]]]:
        """Preconditions that exclude each other and decide all rules, and what fires in each."""
        variable_of, pending = self._task.variable_of, [pre]
        while pending:
            known = {variable_of[fluent]: fluent for fluent in pending.pop()}
            fired, asked = set(), []
            for rule in rules:
                if all(known.get(variable_of[f], f) == f for f in rule.conditions):
                    unknown = [
                        variable_of[f] for f in rule.conditions if variable_of[f] not in known
                    ]
                    if unknown:
                        asked.append((unknown[0], rule.fluent))
                    else:
                        fired.add(rule.fluent)
            variable = next((v for v, fluent in asked if fluent not in fired), None)
            if variable is None:
                yield tuple(known.values()), fired
            else:
                pending += [(*known.values(), f) for f in self._task.variables[variable].fluents]

    def _parts_of(self, marks: Fluents) -> tuple[int, ...] | None:
        """None if the action never applies, as its updates are in conflict or undefined."""
        pieces = [Part(tests=(self._tests[mark],)) for mark in marks if mark in self._tests]
        updates: dict[Atom, list[Update]] = {}
        for write in (self._writes[mark] for mark in marks if mark in self._writes):
            if isinstance(write, Update):
                updates.setdefault(write.function, []).append(write)
            else:
                pieces.append(Part(costs=(amount_of(write),)))
        for function, own in updates.items():
            if (piece := _together(function, own)) is None:
                return None
            pieces.append(piece)
        if any(never_defined(amount) for piece in pieces for amount in piece.amounts):
            return None
        # Two equal parts name no function, so they are costs. Both count.
        return tuple(self.parts.setdefault(part, len(self.parts)) for part in _joined(pieces))

    @staticmethod
    def _too_many_cases(write: Update | Effect) -> Exception:
        function = write.function if isinstance(write, Update) else write.atom
        return write.place.unsupported(
            f"the conditions under which ({function.name}) changes have more than the limit of "
            f"{MAX_CASES:,} cases an action, or {MAX_COPIES:,} in all"
        )


def _together(function: Atom, updates: list[Update]) -> Part | None:
    """All the updates of one function in one step, or None if they cannot go together."""
    operators, first = {update.operator for update in updates}, updates[0]
    if operators == {"assign"}:
        same = (Test(Comparison("=", first.amount, other.amount), True) for other in updates[1:])
        return Part(tuple(same), (Change(function, first.amount),))
    if operators <= {"increase", "decrease"}:
        terms = (u.amount if u.operator == "increase" else _negated(u.amount) for u in updates)
        return Part(changes=(Change(function, Arithmetic("+", (function, *terms))),))
    if len(updates) > 1:
        return None
    result = Arithmetic(_SIGNS[first.operator], (function, first.amount))
    return Part(changes=(Change(function, result),))


def _negated(amount: Amount) -> Amount:
    return -amount if isinstance(amount, Fraction) else Arithmetic("-", (Fraction(0), amount))


def _joined(pieces: list[Part]) -> list[Part]:
    """Merge the pieces that share a function."""
    groups: list[tuple[set[Atom], Part]] = []
    for piece in pieces:
        functions = {*piece.reads, *(change.function for change in piece.changes)}
        sharing = [group for group in groups if group[0] & functions]
        groups = [group for group in groups if not group[0] & functions]
        for others, (tests, changes, costs) in sharing:
            functions |= others
            piece = Part(tests + piece.tests, changes + piece.changes, costs + piece.costs)
        groups.append((functions, piece))
    return [part for _, part in groups]
