"""How much of a job's cores each solver deserves, judged from its reports. No I/O, no clock."""

from collections.abc import Iterable

from aspland.daemon import tuning
from aspland.protocol.reports import Entrant


class Shares:
    """Each solver starts from the weight that the task's structure suggests."""

    def __init__(self, entrants: Iterable[Entrant]) -> None:
        self._entrants = list(entrants)
        self._progressed: dict[str, float] = {}
        self._leaders: list[str] = []
        self._has_plan = False

    def enter(self, entrants: Iterable[Entrant]) -> None:
        """A ground form is ready. Until now its preparer and any lifted solver were equals."""
        self._entrants = list(entrants)

    def raised_bound(self, solvers: list[str], seconds: float) -> None:
        self._leaders = solvers
        self._progressed |= dict.fromkeys(solvers, seconds)

    def found_plan(self, solver: str, seconds: float) -> None:
        self._has_plan = True
        self._progressed[solver] = seconds

    def weights(self, seconds: float) -> dict[str, float]:
        weights = {}
        plan_overdue = not self._has_plan and seconds > tuning.PLANLESS_SECONDS
        for entrant in self._entrants:
            weight = entrant.weight
            closing = self._progressed.get(entrant.name, -1) >= seconds * (1 - tuning.RECENT_PART)
            if closing:
                weight *= tuning.PROGRESS_FACTOR
            if entrant.late:
                weight *= min(1 + seconds / tuning.AGEING_SECONDS, tuning.MOST_AGEING)
            if entrant.name in self._leaders:
                weight *= tuning.LEADER_FACTOR
            if entrant.role == "finder" and self._has_plan and not closing:
                weight *= tuning.RETIRED_FINDER_FACTOR
            elif entrant.role != "prover" and plan_overdue:
                weight *= tuning.PROGRESS_FACTOR
            weights[entrant.name] = weight
        return weights
