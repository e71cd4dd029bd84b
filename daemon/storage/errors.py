"""What can be wrong with the store's file."""

from aspland.protocol.service import Refused


class DamagedStore(Refused):
    """The file does not hold what was written to it. Trying again cannot help.

    It is a refusal, so that a client whose request meets the damage is told of it.
    """

    def __init__(self, finding: str) -> None:
        super().__init__("storage", f"the store is damaged: {finding}")
        self.finding = finding
