"""What the searches over states with numbers share."""

import math

from aspland.solvers.search.astar import Hooks
from aspland.solvers.search.numeric.astar import NumericAStar
from aspland.solvers.search.numeric.exact import MAX_BITS
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.session import MAX_TOTAL, NumericSession
from aspland.solvers.support.lists import Indices
from aspland.solvers.support.memory import room


class Searcher(Hooks):
    """Reports the plans that its search finds."""

    def __init__(self, session: NumericSession, least_batch: int, by_steps: bool = False) -> None:
        self.session = session
        self.space = NumericSpace(session.numeric)
        self.search = NumericAStar(self.space, self, least_batch, by_steps)
        self.search.room = room(session.memory_limit, 0)

    def cutoff(self) -> float:
        return self.session.cutoff

    def on_goals(self, goals: Indices) -> None:
        self.session.plan(*self.search.priced_plan_to(goals))

    def expand(self, most: float = math.inf) -> None:
        self.session.poll()
        self.search.expand_best(most)

    def conclude(self) -> None:
        """No state is left that could lead to a cheaper plan, unless one was not kept."""
        if self.space.lost:
            self.session.give_up(
                f"a number has more than {MAX_BITS:,} bits, or a cost more than 62"
            )
        if self.search.cut and self.session.cutoff > MAX_TOTAL // 2:
            self.session.give_up("any plan costs nearly 2^62 cost units, or more")
        self.session.bound(self.session.cutoff)
