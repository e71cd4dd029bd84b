"""The steps of a check, in order. Each one that fails raises NotProved or CannotCheck."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from .arrays import Arrays
from .certificate import Certificate
from .estimates import Estimates
from .mutexes import without_mutexes
from .plans import cost_of_plan
from .reading.load import load
from .relevance import relevant_part
from .search import Search
from .symmetries import Symmetries
from .task import Task
from .verdicts import Clock


class Proof(NamedTuple):
    """No plan costs less than `bound`, or for None there is none. There is one of `cost`."""

    bound: Fraction | None
    cost: Fraction | None
    states: int


def check(files: Sequence[tuple[str, str]], certificate: Certificate, clock: Clock) -> Proof:
    """`files` are the name and the text of each file of the task."""
    task = load(files, certificate.groups, clock)
    cost = None if certificate.plan is None else cost_of_plan(task, certificate.plan, clock)
    task, bound = in_whole_units(relevant_part(task), certificate.bound)
    task, mutexes = without_mutexes(task, certificate.mutex_passes, clock)
    arrays = Arrays(task)
    estimates = Estimates(arrays, mutexes, certificate, clock)
    symmetries = Symmetries(arrays, certificate.symmetries, clock)
    search = Search(arrays, bound, estimates, symmetries)
    search.run(clock)
    return Proof(certificate.bound, cost, search.visited)


def in_whole_units(task: Task, bound: Fraction | None) -> tuple[Task, int]:
    """There is no plan at all if, with all actions free, none costs less than 1."""
    if bound is None:
        return replace(task, actions=[action._replace(cost=0) for action in task.actions]), 1
    return task, math.ceil(bound / task.unit)
