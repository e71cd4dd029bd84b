"""`--plan-file`, and the numbered plans beside it."""

from collections.abc import Sequence
from pathlib import Path

from aspland.cli import numbered_plans
from aspland.cli.output_file import OutputFile


class PlanFile(OutputFile):
    def __init__(self, path: Path, inputs: Sequence[str] = ()) -> None:
        super().__init__(path, "plan", inputs)
        self._inputs = inputs

    def expect_several(self) -> None:
        """Remove the numbered plans of an earlier run."""
        if self._replaced is not None:
            numbered_plans.clear(self._path, self._inputs)

    def save_several(self, best: str, texts: list[str]) -> None:
        """What is written in place has no files beside it, and gets one plan after the other."""
        if self._replaced is None:
            self.save("\n".join(texts).encode())
        else:
            self.save(best.encode())
            numbered_plans.clear(self._path)
            numbered_plans.save(self._path, texts)
