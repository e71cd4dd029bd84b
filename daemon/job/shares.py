"""How much of a job's cores each solver deserves, judged from its reports. No I/O, no clock."""

from collections.abc import Iterable

from aspland.protocol.reports import Entrant

_RECENT = 0.5
"""Progress counts while it lies in this last part of the job's time."""

_PROGRESS_FACTOR = 3.0
_LEADER_FACTOR = 1.5
_RETIRED_FINDER_FACTOR = 0.6
_PATIENCE_SECONDS = 2.0

_AGEING_SECONDS, _MOST_AGEING = 10.0, 8.0
"""A late solver gains its first weight again in each such time, up to this multiple."""


class Shares:
    """Each solver starts from the weight that the task's structure suggests."""

    def __init__(self, entrants: Iterable[Entrant]) -> None:
        self._entrants = list(entrants)
        self._progressed: dict[str, float] = {}
        self._leaders: list[str] = []
        self._has_plan = False

    def enter(self, entrants: Iterable[Entrant]) -> None:
        """The grounded task is ready. Until now its preparer and any lifted solver were equals."""
        self._entrants = list(entrants)

    def raised_bound(self, solvers: list[str], seconds: float) -> None:
        self._leaders = solvers
        self._progressed |= dict.fromkeys(solvers, seconds)

    def found_plan(self, solver: str, seconds: float) -> None:
        self._has_plan = True
        self._progressed[solver] = seconds

    def weights(self, seconds: float) -> dict[str, float]:
        weights = {}
        for entrant in self._entrants:
            weight = entrant.weight
            if self._progressed.get(entrant.name, -1) >= seconds * (1 - _RECENT):
                weight *= _PROGRESS_FACTOR
            if entrant.late:
                weight *= min(1 + seconds / _AGEING_SECONDS, _MOST_AGEING)
            if entrant.name in self._leaders:
                weight *= _LEADER_FACTOR
            if entrant.role == "finder" and self._has_plan:
                weight *= _RETIRED_FINDER_FACTOR
            elif entrant.role != "prover" and not self._has_plan and seconds > _PATIENCE_SECONDS:
                weight *= _PROGRESS_FACTOR
            weights[entrant.name] = weight
        return weights
