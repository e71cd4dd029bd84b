"""Run portfolios and peers on a task list, one after another. Run it again to resume."""

import argparse
import signal
import sys
from collections.abc import Iterable
from pathlib import Path

from checks import disagreements, fault_of, outside_verdict
from msgspec.structs import replace
from planners import PEERS, Run, blank_run, certify, run_planner
from summary import cactus_plot, certificate_table, tables

from aspland.batch.journal import Journal
from aspland.batch.lists import read_list


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("list", type=Path, help="a task list")
    add("--root", type=Path, help="what its paths are relative to (default: its folder)")
    add("--out", type=Path, required=True, help="the folder for runs, table and plot")
    add(
        "--planners",
        nargs="+",
        default=["default", "lmcut", "sym-bd"],
        help="peers, or values for --solvers",
    )
    add("--time-limit", type=float, default=20)
    add("--memory-limit", default="4G")
    add("--cores", type=int, default=2, help="for aspland; give each number its own --out")
    add("--misses", type=int, help="skip the rest of a domain after so many misses in a row")
    add("--outside-validator", action="store_true", help="also ask unified-planning's validator")
    add("--certify", action="store_true", help="also make and check a certificate of each proof")
    return parser.parse_args()


def _lacks_certification(run: Run) -> bool:
    return run.proved and run.planner not in PEERS and run.certification is None


def _has_given_up(blank: Run, runs: Iterable[Run], misses: int | None) -> bool:
    own = [run for run in runs if (run.planner, run.domain) == (blank.planner, blank.domain)]
    return misses is not None and len(own) >= misses and not any(r.proved for r in own[-misses:])


def main() -> int:
    options = _options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    tasks = {task.name: task for task in read_list(options.list, options.root)}
    options.out.mkdir(parents=True, exist_ok=True)
    stem = options.out / options.list.stem
    with Journal(stem.with_suffix(".jsonl"), Run) as journal:
        runs = {(r.name, r.planner): r for r in journal.records if r.limit == options.time_limit}
        wanted = [(name, planner) for name in tasks for planner in options.planners]
        for name, planner in (key for key in wanted if key not in runs):
            blank = blank_run(planner, tasks[name], options.time_limit)
            if _has_given_up(blank, runs.values(), options.misses):
                runs[name, planner] = replace(blank, status="skipped")
                continue
            run = run_planner(
                planner, tasks[name], options.time_limit, options.memory_limit, options.cores
            )
            runs[name, planner] = run = replace(run, fault=fault_of(run, tasks[name]))
            journal.append(run)
            bounds = f"{run.lower_bound}..{run.cost} by {run.proved_by}, {run.found_by}"
            print(name, planner, run.status, f"{run.seconds:.2f}s", bounds, run.fault, flush=True)
        for key in (key for key in wanted if options.certify and _lacks_certification(runs[key])):
            run = runs[key]
            made = certify(run, tasks[run.name], options.memory_limit, options.cores)
            runs[key] = replace(run, certification=made)
            journal.replace(journal.records.index(run), runs[key])
            times = f"{made.seconds:.2f}s, checked in {made.check_seconds}s"
            print(*key, "certificate", made.outcome, times, made.size, made.message, flush=True)
    chosen = [runs[key] for key in wanted]
    text = tables(chosen, options.planners)
    if options.certify:
        text += f"\n{certificate_table(chosen, options.planners)}\n"
    stem.with_suffix(".md").write_text(text)
    cactus_plot(chosen, options.planners, options.list.stem, stem.with_suffix(".png"))
    print(text)
    for clash in (clashes := disagreements(chosen)):
        print(clash)
    wrong = bool(clashes) or any(run.fault for run in chosen)
    wrong |= any(run.certification.wrong for run in chosen if run.certification)
    if options.outside_validator:
        for run in (run for run in chosen if run.plan is not None and run.planner not in PEERS):
            print(
                run.name, run.planner, verdict := outside_verdict(run, tasks[run.name]), flush=True
            )
            wrong |= verdict not in ("valid", "unread")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
