"""Proves that the certificate's estimates never exceed what the rest of a plan costs.

A table gives each abstract state a number, which is at most 0 in a goal. An action is charged the
most that it lowers this number, so the rest of a plan is charged at least the state's number. A
region is a set of fluents that lacks a goal. An action that may leave it is charged its price,
so the rest of a plan from a state inside is charged at least that. If no action is charged more
than it costs, these numbers add up to an estimate. All count in 1/denominator of a cost unit.
"""

import numpy as np

from .arrays import Arrays, Flags, Numbers, States
from .certificate import Certificate
from .projections import Projection, Projector, number_of
from .verdicts import Clock, NotProved

MAX_TOTAL = 1 << 61
"""No cost or bound may be larger, and no sum of a partitioning can be."""


class Estimates:
    """Making one verifies the certificate's patterns, regions and partitionings."""

    def __init__(
        self, arrays: Arrays, mutexes: list[int], certificate: Certificate, clock: Clock
    ) -> None:
        self._arrays, self._denominator = arrays, certificate.denominator
        self._count = len(certificate.partitionings)
        # For each action and partitioning, what is left of its cost.
        costs = [min(action.cost * self._denominator, MAX_TOTAL) for action in arrays.task.actions]
        self._left = np.array(costs, np.int64)[:, None].repeat(self._count, axis=1)
        self._in_no_plan = np.zeros(len(costs), bool)
        tables, prices = _by_position(certificate)

        projector = Projector(arrays, mutexes)
        self._tables = []
        for number, pattern in enumerate(certificate.patterns):
            clock.tick(f"checking pattern {number + 1} of {len(certificate.patterns)}")
            projection = projector.project(pattern)
            columns, sums = self._charge_tables(projection, tables[number])
            self._tables.append((pattern, projection.shape, projection.alive, columns, sums))
        self._regions = []
        for outside, price in zip(certificate.regions, prices, strict=True):
            clock.tick("checking the regions")
            self._left[_ways_out(arrays, outside)] -= price
            self._regions.append((np.array(outside, np.int64), price))

        overspent = (self._left < 0).any(axis=1) & ~self._in_no_plan
        if overspent.any():
            name = arrays.task.actions[overspent.argmax()].name
            raise NotProved("costs", f"a partitioning charges {name!r} more than it costs")

    def _charge_tables(
        self, projection: Projection, tables: dict[int, list[int]]
    ) -> tuple[list[int], Numbers]:
        """Returns the partitionings that use the projection, and a column of entries for each."""
        has_step = np.zeros(projection.label_of.max(initial=0) + 1, bool)
        has_step[projection.labels] = True
        self._in_no_plan[projection.actions] |= ~has_step[projection.label_of]
        entries = np.zeros((len(projection.alive), len(tables)), np.int64)
        for column, (partitioning, listed) in enumerate(tables.items()):
            if len(listed) != len(projection.alive):
                raise NotProved("tables", "one has not an entry for each abstract state")
            entries[:, column] = table = np.array(listed, np.int64)
            if (table[projection.goals] > 0).any():
                raise NotProved("tables", "one is above 0 in a goal state")
            drops = table[projection.sources] - table[projection.targets]
            charges = np.full(len(has_step), drops.min(initial=0))
            np.maximum.at(charges, projection.labels, drops)
            self._left[projection.actions, partitioning] -= charges[projection.label_of]
        return list(tables), entries

    def __call__(self, states: States) -> Numbers:
        """In whole cost units, or MAX_TOTAL for a state that is in no plan."""
        alive = np.ones(len(states), bool)
        sums = np.zeros((self._count, len(states)), np.int64)
        for pattern, shape, is_alive, partitionings, entries in self._tables:
            abstract = number_of(states[:, pattern], shape)
            alive &= is_alive[abstract]
            sums[partitionings] += entries.take(abstract, axis=0).T
        for outside, price in self._regions:
            holds = states[:, self._arrays.variable_of[outside]] == self._arrays.value_of[outside]
            sums += price[:, None] * ~holds.any(axis=1)
        rounded_up = -(-sums.max(axis=0, initial=0) // self._denominator)
        return np.where(alive, rounded_up, MAX_TOTAL)


def _by_position(certificate: Certificate) -> tuple[list[dict[int, list[int]]], Numbers]:
    """For each pattern its tables, and for each region its prices, by partitioning."""
    tables: list[dict[int, list[int]]] = [{} for _ in certificate.patterns]
    prices = np.zeros((len(certificate.regions), len(certificate.partitionings)), np.int64)
    for number, partitioning in enumerate(certificate.partitionings):
        try:
            for pattern, table in partitioning.tables:
                tables[pattern][number] = table
            for region, price in partitioning.prices:
                prices[region, number] = price
        except IndexError:
            raise NotProved("tables", "one is for a pattern or region that is not listed") from None
    return tables, prices


def _ways_out(arrays: Arrays, outside: list[int]) -> Flags:
    """The actions that may lead out of the region, which has all other fluents that actions set.

    Of a derived variable it has the fallback, and what axioms may derive within the region.
    """
    task = arrays.task
    if any(f >= arrays.always or task.variable_of[f] in task.derived for f in outside):
        raise NotProved("regions", "one names a fluent that is unknown or derived")
    inside = ~np.isin(arrays.variable_of, list(task.derived))
    inside[[task.init[variable] for variable in task.derived]] = True
    inside[outside] = False
    for conditions, heads in arrays.strata:
        while (new := inside[conditions].all(axis=1) & ~inside[heads]).any():
            inside[heads[new]] = True
    if inside[arrays.goal].all():
        raise NotProved("regions", "one has all goals")
    leaves: Flags = ~np.all(inside[arrays.effects], axis=1)
    conditions, heads = arrays.rules
    leaves[arrays.owners[inside[conditions].all(axis=1) & ~inside[heads]]] = True
    ways_out: Flags = leaves & inside[arrays.pre].all(axis=1)
    return ways_out
