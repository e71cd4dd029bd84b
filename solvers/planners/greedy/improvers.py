"""Lets the ways to a first plan, and then to a cheaper one, take turns with ever more time."""

import functools
import math
import time
from collections.abc import Callable, Iterator

from aspland.solvers.planners.greedy import tuning
from aspland.solvers.search.satisficing.beam import Beam, beam_search
from aspland.solvers.search.satisficing.best_first import Strides, Style, search
from aspland.solvers.search.satisficing.narrowing import actions_near
from aspland.solvers.search.satisficing.shortening import best_nearby, remainder, without_detours
from aspland.solvers.search.satisficing.workspace import Start, Workspace
from aspland.solvers.session import Session
from aspland.solvers.task.reordering import reordered

_MIXED = Strides(plan_preferred=1, landmarks_preferred=1, plan=1, landmarks=1, novelty=1, types=2)
_NOVELTY = Strides(novelty=1)
_LAMA = Strides(plan_preferred=1, landmarks_preferred=1, plan=1, landmarks=1)
_PLANS = Strides(plan_preferred=1, plan=1)

_FIRST_STYLES = Style(_MIXED), Style(_NOVELTY), Style(_LAMA)
_FRESH_STYLES = Style(_MIXED, noise=1), Style(_PLANS, noise=0.5), Style(_NOVELTY), Style(_LAMA)
_REPAIR_STYLES = (
    Style(_PLANS, noise=0.5),
    Style(_PLANS),
    Style(_PLANS, 2, 0.2),
    Style(_MIXED, noise=0.5),
)
_FOCUS_STYLES = tuple(Style(_PLANS, weight, 0.2) for weight in (1.5, 2, 3))
_BEAMS = Beam(4, 1, 1, False), Beam(12, 2, 0, True), Beam(12, 1, 1, True)


def find_first(session: Session) -> Workspace:
    """Returns once any solver has a plan."""
    session.progress("loading the compiled search")
    space = Workspace(session)
    session.progress("first plan")
    _find_first(space)
    return space


def improve(space: Workspace) -> None:
    """Ends by raising Stop."""
    improver = _Improver(space)
    for seconds in _times(tuning.LATER_SECONDS):
        space.session.progress(f"cheaper plans, {seconds:.1f} s a turn")
        improver.round(seconds)


def _times(seconds: float) -> Iterator[float]:
    while True:
        yield seconds
        seconds = min(seconds * tuning.GROWTH, tuning.MAX_SECONDS)


def _find_first(space: Workspace) -> None:
    shift = space.session.copy % len(_FIRST_STYLES)
    for seconds in _times(tuning.FIRST_SECONDS):
        for style in _FIRST_STYLES[shift:] + _FIRST_STYLES[:shift]:
            if space.session.cutoff < math.inf:
                return
            if (plan := search(space, style, seconds)) is not None:
                space.session.plan(plan)


class _Improver:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._session = space.session
        self._weight = space.session.copy % len(tuning.WEIGHTS)
        self._beams = list(_BEAMS)
        self._current: list[int] | None = None
        """The plan that repairs start from. It moves on to any that costs no more."""

    def round(self, seconds: float) -> None:
        ways = {
            "widen": self._widen,
            "focus": self._focus,
            "beam": self._beam,
            "weighted": self._weighted,
            "repair": self._repair,
            "fresh": self._fresh,
        }
        for way in map(ways.__getitem__, tuning.ROUND):
            while True:
                cutoff = self._session.cutoff
                way(seconds)
                if self._session.cutoff == cutoff:
                    break

    def _widen(self, seconds: float) -> None:
        """Search a large neighbourhood of the best plan."""
        if (plan := self._best()) is not None:
            self._polish(plan, int(seconds * tuning.STATES_A_SECOND))

    def _focus(self, seconds: float) -> None:
        """Search among the actions near the best plan, which chance picks anew each time."""
        self._repeat(seconds, functools.partial(self._focused, seconds / tuning.FOCUSES_A_TURN))

    def _focused(self, seconds: float) -> list[int] | None:
        if not (plan := self._shuffled_best()):
            return None
        rng = self._space.rng
        part = self._space.narrowed(actions_near(self._space, plan, rng.choice(tuning.FREEDOMS)))
        searches = (
            lambda: best_nearby(part, plan, int(seconds * tuning.NARROW_STATES_A_SECOND)),
            lambda: search(part, rng.choice(_FOCUS_STYLES), seconds),
            lambda: beam_search(
                part, rng.choice([b for b in self._beams if b.preferred_only]), seconds
            ),
        )
        return rng.choices(searches, tuning.FOCUS_ODDS)[0]()

    def _beam(self, seconds: float) -> None:
        """A beam of each kind, as wide as its last run suggests for half of the time."""
        for kind, beam in enumerate(self._beams):
            started = time.process_time()
            plan = beam_search(self._space, beam, seconds)
            taken = max(time.process_time() - started, seconds / 2 / tuning.MOST_WIDENING)
            width = math.ceil(beam.width * seconds / 2 / taken)
            self._beams[kind] = beam._replace(width=min(width, tuning.MAX_WIDTH))
            if plan is not None:
                self._polish(plan)

    def _weighted(self, seconds: float) -> None:
        """Weighted A* under the cutoff. The weights take turns."""
        strides = self._space.rng.choice([_LAMA, _PLANS])
        plan = search(self._space, Style(strides, tuning.WEIGHTS[self._weight], 0), seconds)
        self._weight = (self._weight + 1) % len(tuning.WEIGHTS)
        if plan is not None:
            self._polish(plan)

    def _fresh(self, seconds: float) -> None:
        """Greedy searches from the start, which chance leads to other plans."""
        self._repeat(
            seconds, lambda: search(self._space, self._space.rng.choice(_FRESH_STYLES), seconds)
        )

    def _repair(self, seconds: float) -> None:
        """Take a part out of the best plan, and search on from where the rest leads."""
        self._repeat(seconds, functools.partial(self._repaired, seconds / tuning.REPAIRS_A_TURN))

    def _repaired(self, seconds: float) -> list[int] | None:
        if not (plan := self._shuffled_best()):
            return None
        style = self._space.rng.choice(_REPAIR_STYLES)
        return search(self._space, style, seconds, self._damaged(plan))

    def _damaged(self, plan: list[int]) -> Start:
        rng = self._space.rng
        if rng.getrandbits(1):
            return remainder(self._space, plan[: rng.randrange(len(plan))])
        return remainder(self._space, plan, rng.randrange(len(plan)))

    def _repeat(self, seconds: float, attempt: Callable[[], list[int] | None]) -> None:
        deadline = time.process_time() + seconds
        while time.process_time() < deadline:
            self._session.poll()
            if (plan := attempt()) is not None:
                self._polish(plan)

    def _best(self) -> list[int] | None:
        if (incumbent := self._session.incumbent) is not None and (
            self._current is None
            or self._space.cost_of(incumbent) < self._space.cost_of(self._current)
        ):
            self._current = incumbent
        return self._current

    def _shuffled_best(self) -> list[int] | None:
        if (plan := self._best()) is None or len(plan) > tuning.MAX_REORDERED:
            return plan
        return reordered(self._session.task, plan, self._space.generator)

    def _polish(self, plan: list[int], states: int = tuning.QUICK_STATES) -> None:
        """Shorten a plan for as long as that works, and report it."""
        space, cost = self._space, math.inf
        while space.cost_of(plan) < cost:
            plan = without_detours(space, plan)
            if (cost := space.cost_of(plan)) < self._session.cutoff:
                self._session.plan(plan)
            plan = best_nearby(space, plan, states)
        if self._current is None or cost <= space.cost_of(self._current):
            self._current = plan
