"""What a solver or a technique earns: the same tasks with everything, and then without it."""

import argparse
import contextlib
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from checks import fault_of
from planners import Run, run_planner

import aspland
from aspland import solvers
from aspland.batch.lists import ListedTask, read_list
from aspland.solvers.planners.greedy.tuning import ROUND
from aspland.solvers.registry import resolve

_FOLDERS = ("checker", "daemon", "encodings", "protocol", "solvers")
_NOTHING = "nothing"

_SWITCHES = {
    "dives": ("search", "DIVE_SHARE = 0"),
    "forced-steps": ("search", "LOOKS = 0"),
    "duals": ("heuristics/partitioning", "DUALS_SECONDS = float('inf')"),
    **{way: ("planners/greedy", f"ROUND = [w for w in ROUND if w != {way!r}]") for way in ROUND},
    "beams": ("planners/greedy", "ROUND = [w for w in ROUND if w != 'beam']; FOCUS_ODDS = 3, 1, 0"),
}
"""For each technique, the room whose `tuning.py` gets a line that turns it off."""


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("list", type=Path, help="a task list")
    add("names", nargs="+", metavar="NAME", help=f"solvers as A,B, or {', '.join(_SWITCHES)}")
    add("--root", type=Path, help="what its paths are relative to (default: its folder)")
    add("--solvers", default="default")
    add("--time-limit", type=float, default=20)
    return parser.parse_args()


@contextlib.contextmanager
def _switched_off(technique: str) -> Iterator[None]:
    """Commands run from a changed copy of the package meanwhile."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "aspland")
        shutil.copytree(Path(aspland.__file__).parent, copy)
        for name in _FOLDERS:  # In an editable install they lie beside the package.
            source = Path(solvers.__file__).parents[1] / name
            shutil.copytree(source, copy / name, dirs_exist_ok=True)
        room, line = _SWITCHES[technique]
        with (copy / "solvers" / room / "tuning.py").open("a") as tuning:
            tuning.write(f"{line}\n")
        os.environ["PYTHONPATH"] = folder
        try:
            subprocess.run([sys.executable, "-m", "aspland", "warm"], check=True, stdout=sys.stderr)
            yield
        finally:
            del os.environ["PYTHONPATH"]


def _runs_without(name: str, tasks: list[ListedTask], options: argparse.Namespace) -> list[Run]:
    others = [each for each in resolve(options.solvers.split(",")) if each not in name.split(",")]
    runs = []
    with _switched_off(name) if name in _SWITCHES else contextlib.nullcontext():
        for task in tasks:
            runs.append(run := run_planner(",".join(others), task, options.time_limit, "4G"))
            if fault := fault_of(run, task):
                raise SystemExit(f"{task.name} without {name}: {fault}")
            print(name, task.name, run.status, run.seconds, run.cost, file=sys.stderr, flush=True)
    return runs


def _row(name: str, runs: list[Run], whole: list[Run]) -> str:
    """A miss counts as the limit. Costs are compared where both runs have a plan that costs."""
    seconds = statistics.geometric_mean(run.seconds if run.proved else run.limit for run in runs)
    ratios = [a.cost / b.cost for a, b in zip(runs, whole, strict=True) if a.cost and b.cost]
    cost = statistics.geometric_mean(ratios) if ratios else math.nan
    return f"| {name} | {sum(run.proved for run in runs)} | {seconds:.2f} | {cost:.3f} |"


def main() -> None:
    options = _options()
    known = {*_SWITCHES, *resolve(options.solvers.split(","))}
    if unknown := {part for name in options.names for part in name.split(",")} - known:
        raise SystemExit(f"'{min(unknown)}' is neither one of the solvers nor a technique")
    tasks = read_list(options.list, options.root)
    whole = _runs_without(_NOTHING, tasks, options)
    print("| without | proved | mean seconds | cost of the plans |\n|---|---|---|---|")
    print(_row(_NOTHING, whole, whole), flush=True)
    for name in options.names:
        print(_row(name, _runs_without(name, tasks, options), whole), flush=True)


if __name__ == "__main__":
    main()
