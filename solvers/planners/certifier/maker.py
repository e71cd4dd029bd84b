"""Derives a job's bound again, on the very task that the checker will make of the files.

Whichever solver proved it, the certificate is a heuristic of `astar`'s kind. It is refined until
A* under that heuristic alone ends in time, since the checker has to visit the same states.
"""

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from aspland.checker.certificate import Certificate, hashes_of, pack
from aspland.checker.check import in_whole_units
from aspland.checker.mutexes import without_mutexes
from aspland.checker.plans import cost_of_plan
from aspland.checker.reading.load import load
from aspland.checker.relevance import relevant_part
from aspland.checker.task import Task as CheckerTask
from aspland.checker.verdicts import Clock, NotProved
from aspland.protocol.jobs import InputFile
from aspland.protocol.reports import Claim
from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.planners.certifier import tuning
from aspland.solvers.planners.certifier.infeasibility import potentials
from aspland.solvers.planners.certifier.translation import groups_of, our_task, with_estimates
from aspland.solvers.search.astar import AStar, Hooks
from aspland.solvers.search.orbits import OrbitFinder
from aspland.solvers.search.tuning import LEAST_BATCH
from aspland.solvers.support.collector import collector_paused
from aspland.solvers.support.lists import Indices
from aspland.solvers.support.memory import room
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.model import Task


class Made(NamedTuple):
    """The content of a certificate's file, and the bound that it proves."""

    bound: Fraction | None
    data: bytes


class Contradiction(Exception):
    """The checker's task refutes the job's plan or its bound."""


def certificates(
    files: list[InputFile],
    claim: Claim,
    poll: Callable[[], None],
    memory_limit: int,
    quick_seconds: float = tuning.QUICK_SECONDS,
    seconds: float = tuning.FIRST_PHASE_SECONDS,
) -> Iterator[Made]:
    """The last one proves the claim. If that is only a bound, others with less may come before.

    Raises CannotCheck for a task that the checker does not read, and Contradiction.
    """
    clock = Clock(show=lambda _: poll())
    claimed = None if claim.bound is None else Fraction(claim.bound)
    with collector_paused():
        groups = groups_of(files)
        whole_task = load([(file.name, file.text) for file in files], groups, clock)
        task, bound = in_whole_units(relevant_part(whole_task), claimed)
    is_verdict = claimed in (None, _cost_of(whole_task, claim.plan, clock))
    hashes = hashes_of([file.text for file in files])
    blank = Certificate(claimed, claim.plan, hashes, groups, 0, [], [], 1, [], [])
    prover, best = _Prover(blank, bound, poll, memory_limit), -1
    for shown, certificate in prover.attempts(task, clock, quick_seconds, seconds):
        if shown >= bound:
            yield Made(claimed, pack(certificate()))
            return
        if shown > best and not is_verdict:
            best = shown
            yield Made(best * task.unit, pack(certificate()._replace(bound=best * task.unit)))


def _cost_of(task: CheckerTask, plan: list[str] | None, clock: Clock) -> Fraction | None:
    try:
        return None if plan is None else cost_of_plan(task, plan, clock)
    except NotProved as failure:
        raise Contradiction(f"the checker refuses the plan: {failure.cause}") from None


_Attempt = tuple[int, Callable[[], Certificate]]
"""A bound in cost units, and how to write its certificate before the next attempt begins."""


class _Prover(Hooks):
    def __init__(
        self, blank: Certificate, bound: int, poll: Callable[[], None], memory_limit: int
    ) -> None:
        self._blank, self._bound, self._poll, self._memory_limit = blank, bound, poll, memory_limit

    def cutoff(self) -> float:
        return self._bound

    def on_goals(self, goals: Indices) -> None:
        raise Contradiction("the checker's task has a plan below the job's lower bound")

    def attempts(
        self, task: CheckerTask, clock: Clock, quick_seconds: float, seconds: float
    ) -> Iterator[_Attempt]:
        """Ever stronger ones, without end."""
        blind = AStar(arrays_of(our_task(task, [])), self, LEAST_BATCH)
        yield self._search(blind, quick_seconds), lambda: self._blank
        if task.firsts[-1] <= tuning.MUTEX_FLUENTS and len(task.actions) <= tuning.MUTEX_ACTIONS:
            self._blank = self._blank._replace(mutex_passes=tuning.MUTEX_PASSES)
        reduced = our_task(*without_mutexes(task, self._blank.mutex_passes, clock))
        yield from self._refined(reduced, quick_seconds, seconds)

    def _refined(self, task: Task, quick_seconds: float, seconds: float) -> Iterator[_Attempt]:
        search = AStar(arrays_of(task), self, LEAST_BATCH)
        refiner = Refiner(task, search.task, self._poll, memory_limit=self._memory_limit)
        finder = OrbitFinder(search.task, search.space.layout)

        def written() -> Certificate:
            symmetries = search.orbits.symmetries if search.orbits else []
            certificate = self._blank._replace(symmetries=[s.fluents.tolist() for s in symmetries])
            return with_estimates(certificate, task, refiner.partitionings(), refiner.refuting())

        yield self._search(search, quick_seconds), written
        while True:
            orbits = search.orbits or finder.worthwhile(search.first_states, seconds)
            for heuristic in refiner.stages(search.samples(), seconds):
                search.restart(orbits)
                search.adopt(heuristic)
                yield self._search(search, tuning.SEARCH_A_REFINING * seconds), written
            if self._blank.bound is None and (proof := potentials(task, self._poll, seconds)):
                yield self._bound, partial(with_estimates, self._blank, task, *proof)
            seconds *= tuning.PHASE_GROWTH

    def _search(self, search: AStar, seconds: float) -> int:
        """The bound that a search shows in this time, and within the memory."""
        deadline = time.process_time() + seconds
        search.room = room(self._memory_limit, search.bytes_with(0))
        while search.queue:
            self._poll()
            least = search.least_total
            if time.process_time() >= deadline:
                return least
            try:
                search.expand_best()
            except MemoryError:
                return least
        return self._bound
