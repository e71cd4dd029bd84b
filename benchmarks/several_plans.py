"""Compare the costs of the cheapest plans with those that SymK's top-k search lists."""

import argparse
import collections
import importlib.util
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import aspland
from aspland.batch.lists import ListedTask, read_list
from aspland.protocol.results import Cost

_FOOTER = re.compile(r"; cost = (\d+) ")
_ENDED = (0, 11, 12)
"""The exit codes of a search that found its plans, or ran out of states."""

_KEEP_ALL_ACTIONS = ["--keep-no-ops", "--keep-unimportant-variables"]
"""Otherwise SymK drops the actions that do not help. Its preprocessor is skipped for that too."""


def own_costs(task: ListedTask, count: int, unordered: bool, limit: int) -> list[Cost] | None:
    """None if the list is not complete in time."""
    result = aspland.solve(*task.paths, plans=count, unordered=unordered, time_limit=limit)
    return [plan.cost for plan in result.plans or []] if result.plans_complete else None


def symk_costs(task: ListedTask, count: int, unordered: bool, limit: int) -> list[Cost] | None:
    """None if it does not end by itself in time."""
    found = importlib.util.find_spec("up_symk")
    if found is None or found.origin is None:
        raise SystemExit('up_symk is missing: pip install ".[benchmark]"')
    driver = Path(found.origin).parent / "symk" / "fast-downward.py"
    search = f"symk_bd(plan_selection={'unordered' if unordered else 'top_k'}(num_plans={count}))"
    command = [sys.executable, str(driver), "--overall-time-limit", str(limit)]
    command += ["--translate", "--search", *(str(path.resolve()) for path in task.paths)]
    command += ["--translate-options", *_KEEP_ALL_ACTIONS, "--search-options", "--search", search]
    with tempfile.TemporaryDirectory() as folder:
        code = subprocess.run(command, cwd=folder, capture_output=True).returncode
        footers = [_FOOTER.search(path.read_text()) for path in Path(folder).glob("sas_plan*")]
    return sorted(int(footer[1]) for footer in footers if footer) if code in _ENDED else None


def summary(costs: Sequence[Cost] | None) -> str:
    if costs is None:
        return "not finished"
    counts = collections.Counter(costs)
    return ", ".join(f"{count} at {cost}" for cost, count in counts.items()) or "no plan"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("list", type=Path)
    parser.add_argument("names", nargs="*", help="only these tasks of the list")
    parser.add_argument("--root", type=Path, help="the folder that the list's paths start from")
    parser.add_argument("--plans", type=int, default=1000)
    parser.add_argument("--unordered", action="store_true")
    parser.add_argument("--time-limit", type=int, default=20)
    options = parser.parse_args()
    tasks = {task.name: task for task in read_list(options.list, options.root)}
    if unknown := [name for name in options.names if name not in tasks]:
        parser.error(f"the list has no task {', '.join(unknown)}")
    differences = 0
    for name in options.names or tasks:
        request = tasks[name], options.plans, options.unordered, options.time_limit
        own, symk = own_costs(*request), symk_costs(*request)
        verdict = "open" if own is None or symk is None else "same" if own == symk else "DIFFERENT"
        differences += verdict == "DIFFERENT"
        beside = "" if verdict == "same" else f"; SymK: {summary(symk)}"
        print(f"{name}: {verdict}: {summary(own)}{beside}", flush=True)
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
