"""Refines the heuristic and searches under it, in ever longer phases."""

import math
import time
from typing import NoReturn

from aspland.solvers.heuristics.partitioning.refiner import Refiner
from aspland.solvers.heuristics.partitioning.tuning import COMPILED_MEMORY
from aspland.solvers.planners.astar.proof import Proof
from aspland.solvers.search import tuning
from aspland.solvers.search.orbits import OrbitFinder
from aspland.solvers.session import Session, Stop
from aspland.solvers.support.threads import Team


def _refining_share(gain: float) -> float:
    return max(share for factor, share in tuning.REFINING_BY_GAIN.items() if gain >= factor)


class Phases:
    def __init__(self, session: Session, proof: Proof, least_batch: int) -> None:
        self._session, self._proof, self._least_batch = session, proof, least_batch
        self._started = time.process_time()
        self._team = Team(session)
        self._task = task = proof.search.task
        self._refiner = Refiner(
            session.task,
            task,
            session.poll,
            memory_limit=session.memory_limit,
            team=self._team,
        )
        self._finder = OrbitFinder(task, proof.search.space.layout)

    @property
    def _age(self) -> float:
        return time.process_time() - self._started

    def run(self, blind_seconds: float, seconds: float, plain_seconds: float) -> NoReturn:
        """The first phases, which settle most tasks, have fixed times. Then the gains decide."""
        gain, least = math.inf, seconds
        while self._age < plain_seconds:
            gain = self._refine(seconds)
            self._search(tuning.FIRST_TRY * seconds)
            least, seconds = seconds, seconds * tuning.PHASE_GROWTH
            self._try_orbits(seconds, blind_seconds)
        if self._session.memory_limit >= COMPILED_MEMORY:
            self._go_compiled()
            self._search(tuning.FIRST_TRY * seconds)
        while True:
            age = self._age
            gain = self._refine(max(least, _refining_share(gain) * age))
            self._search(tuning.SEARCH_GROWTH * age)
            self._try_orbits(self._age, blind_seconds)

    def _search(self, seconds: float) -> None:
        if self._proof.run(seconds):
            raise Stop

    def _go_compiled(self) -> None:
        """Easy tasks never load Numba. While it compiles, if it must, the plain search goes on."""
        from aspland.solvers.search.compiled.astar import CompiledAStar, load_kernels
        from aspland.solvers.support.compiler import between_compilations

        with between_compilations(self._search):
            load_kernels()
        self._refiner.use_compiled_sweeps()
        space = self._proof.search.space
        search = CompiledAStar(self._task, self._proof, self._least_batch, self._team, space)
        self._proof.continue_with(search)
        self._team.gather()

    def _refine(self, seconds: float) -> float:
        """Returns how many times fewer states the search needs now."""
        gain = 1.0
        self._proof.leave_room()
        for heuristic in self._refiner.stages(self._proof.samples(), seconds):
            gain *= self._proof.adopt(heuristic)
            self._search(tuning.FIRST_TRY * seconds)
        self._session.progress(f"{seconds:.1f} s of refining gained a factor of {gain:.2f}")
        return gain

    def _try_orbits(self, seconds: float, blind_seconds: float) -> None:
        search = self._proof.search
        if not search.orbits and (orbits := self._finder.worthwhile(search.first_states, seconds)):
            search.restart(orbits)
            self._search(blind_seconds)
