"""An abbreviation that a release accepted keeps its meaning, whatever flags are added later."""

import argparse
from collections.abc import Iterable
from typing import Any

_JOB = "solvers time-limit memory-limit cores no-simplify encoding"
_REMOTE = "endpoint client-key server-key timeout"
_STAGES = "plans within unordered explain"

_FLAGS_ADDED_BY = {
    "0.1.0": {
        "": "help version",
        "batch": f"help json {_JOB} output root scheduler",
        "cancel": f"help json {_REMOTE}",
        "jobs": f"help json {_REMOTE} label limit state",
        "keygen": "help",
        "report": f"help {_REMOTE} output",
        "result": f"help json {_REMOTE} plan-file wait",
        "serve": "help config cores endpoint log-format set state-dir",
        "solve": f"help json {_JOB} plan-file quiet report",
        "stats": f"help json {_REMOTE} prometheus",
        "status": f"help json {_REMOTE}",
        "submit": f"help json {_JOB} {_REMOTE} key label plan-file priority wait",
        "validate": "help json encoding",
        "watch": f"help json {_REMOTE} kind",
    },
    "0.2.0": {
        "batch": f"{_STAGES} retry",
        "cancel": "label",
        "result": "plan",
        "solve": f"{_STAGES} plan",
        "submit": f"{_STAGES} plan deadline",
    },
}
"""The long flags of each command, oldest release first. A flag gets here when it is released."""


class StableParser(argparse.ArgumentParser):
    """Spells out the released abbreviations, and leaves all others to argparse."""

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        command = self.prog.partition(" ")[2]
        spelt = None if args is None else _spelt_out(command, list(args))
        return super().parse_known_args(spelt, namespace)


def _spelt_out(command: str, words: list[str]) -> list[str]:
    for index, word in enumerate(words):
        if word == "--" or not (command or word.startswith("-")):
            break  # What follows is no flag, or belongs to the subcommand.
        if word.startswith("--"):
            prefix, equals, value = word.removeprefix("--").partition("=")
            words[index] = f"--{_meaning(command, prefix)}{equals}{value}"
    return words


def _meaning(command: str, prefix: str) -> str:
    """The first release in which the prefix fits any flag decides."""
    for added in _FLAGS_ADDED_BY.values():
        if fitting := [flag for flag in added.get(command, "").split() if flag.startswith(prefix)]:
            return fitting[0] if len(fitting) == 1 else prefix
    return prefix
