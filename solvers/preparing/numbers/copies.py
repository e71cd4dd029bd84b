"""Write each step as plain actions, one for each combination of the values that it reads."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers.layout import Layout
from aspland.solvers.preparing.numbers.limits import MAX_COPIES
from aspland.solvers.preparing.numbers.steps import Numeric, Step
from aspland.solvers.preparing.numbers.tables import Tables
from aspland.solvers.task.amounts import Number
from aspland.solvers.task.model import HIDDEN, Fluents, Rule


class Way(NamedTuple):
    """One way in which a part applies, in fluents."""

    pre: Fluents
    effects: Fluents
    cost: Number
    rules: tuple[Rule, ...] = ()


class Copier:
    """A part is either multiplied out, or *folded* into one way with conditional effects."""

    def __init__(self, numeric: Numeric, tables: Tables, layout: Layout) -> None:
        """Raises PastLimit."""
        self.steps = [step for step in numeric.steps if all(tables.rows[p] for p in step.parts)]
        self._parts, self._rows, self._layout = numeric.parts, tables.rows, layout
        self._ways: dict[tuple[int, bool], list[Way]] = {}
        self._folded = self._choose_folded()
        sizes = [self._whole_size(step) for step in self.steps]
        if sum(sizes) > MAX_COPIES:
            worst = self.steps[sizes.index(max(sizes))]
            parts = (*worst.parts, *(option.part for option in worst.options))
            functions = tuple(f for part in parts for f in self._parts[part].reads)
            if functions:
                limit = f"the limit of {MAX_COPIES:,} copies of actions and effects"
                raise tables.ranges.too_many(functions, limit)
        self._guards = {
            part: layout.condition(tuple(self._befores(part)), HIDDEN)
            for part in sorted({part for parts in self._folded.values() for part in parts})
        }

    def ways(self, step: Step) -> Iterator[Way]:
        """They exclude each other. Their costs are those beyond the step's fixed one."""
        choices = [self._ways_of(part, part in self._folded[step.parts]) for part in step.parts]
        for picks in itertools.product(*choices):
            pre, effects, cost, rules = picks[0] if picks else Way((), (), 0)
            for way in picks[1:]:
                pre, effects, rules = pre + way.pre, effects + way.effects, rules + way.rules
                cost += way.cost
            yield Way(pre, effects, cost, rules)

    def optional_rules(self, step: Step) -> Iterator[Rule]:
        """The conditional effects for a step's options. Their conditions may still have tests."""
        for conditions, part in step.options:
            for way in self._ways_of(part, folded=False):
                yield from (Rule(conditions + way.pre, fluent) for fluent in way.effects)

    def _choose_folded(self) -> dict[tuple[int, ...], set[int]]:
        """For the parts of each step, those to fold."""
        for most in tuning.PLAIN_COPIES:
            folded = {parts: self._to_fold(parts, most) for parts in {s.parts for s in self.steps}}
            total = sum(self._copies(s.parts, folded[s.parts]) for s in self.steps)
            if total <= tuning.PLAIN_TOTAL:
                break
        return folded

    def _to_fold(self, parts: tuple[int, ...], most: int) -> set[int]:
        """None, those that change nothing, or all. A cost cannot be conditional.

        A single change has as many conditional effects as copies, so it takes several to save any.
        """
        if self._copies(parts, set()) <= most:
            return set()
        free = {p for p in parts if not self._parts[p].costs and len(self._rows[p]) > 1}
        readers = {part for part in free if not self._parts[part].changes}
        copies = self._copies(parts, readers)
        worth_it = copies > max(most, tuning.LEAST_SAVING * self._size(parts, free))
        return free if worth_it else readers

    def _copies(self, parts: tuple[int, ...], folded: set[int]) -> int:
        return math.prod(len(self._rows[part]) for part in parts if part not in folded)

    def _size(self, parts: tuple[int, ...], folded: set[int]) -> int:
        rules = sum(len(self._rows[part]) * len(self._parts[part].changes) for part in folded)
        return self._copies(parts, folded) * (1 + rules)

    def _whole_size(self, step: Step) -> int:
        folded = self._folded[step.parts]
        optional = sum(len(self._rows[option.part]) for option in step.options)
        return self._size(step.parts, folded) + self._copies(step.parts, folded) * optional

    def _befores(self, part: int) -> Iterator[Fluents]:
        reads = self._parts[part].reads
        return (self._layout.fluents(reads, row.before) for row in self._rows[part])

    def _ways_of(self, part: int, folded: bool) -> list[Way]:
        if (part, folded) not in self._ways:
            self._ways[part, folded] = [self._fold(part)] if folded else self._multiply(part)
        return self._ways[part, folded]

    def _multiply(self, part: int) -> list[Way]:
        layout, changed = self._layout, [change.function for change in self._parts[part].changes]
        return [
            Way(before, layout.effects(before, layout.fluents(changed, results)), cost)
            for before, (_, (results, cost)) in zip(
                self._befores(part), self._rows[part], strict=True
            )
        ]

    def _fold(self, part: int) -> Way:
        ways = self._ways_of(part, folded=False)
        rules = (Rule(way.pre, fluent) for way in ways for fluent in way.effects)
        return Way(self._guards[part], (), 0, tuple(rules))
