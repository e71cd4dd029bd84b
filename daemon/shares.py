"""How much of a job's cores each solver deserves, judged from its reports. No I/O here."""

from aspland.protocol.reports import Entrant


class Shares:
    def __init__(self, entrants: list[Entrant]) -> None:
        self._entrants = {entrant.name: entrant for entrant in entrants}

    def weights(self) -> dict[str, float]:
        return {name: entrant.weight for name, entrant in self._entrants.items()}
