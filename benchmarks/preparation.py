"""Time preparation against the bare translator, on task lists or on generated tasks of any size."""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import trio

from aspland.batch.lists import read_list
from aspland.daemon.job.local import run_job
from aspland.daemon.logs import library_logger
from aspland.inputs import job_spec
from aspland.protocol.events import Event, SolverProgress
from aspland.protocol.text import format_size

COURIER = Path(__file__).parent.parent / "tests" / "tasks" / "inputs" / "clean" / "domain.pddl"
SLOW_SECONDS = 2
"""The ratio is taken over the tasks on which the translator needs longer than this."""

QUICK_SECONDS = 5


class Timing(NamedTuple):
    """Each is at most the limit."""

    translator: float
    preparation: float


def translator_seconds(paths: Sequence[Path], limit: float) -> float:
    command = [sys.executable, "-m", "fast_downward.translate", *map(str, paths)]
    started = time.monotonic()
    with contextlib.suppress(subprocess.TimeoutExpired):
        subprocess.run(
            [*command, "--sas-file", os.devnull],
            stdout=subprocess.DEVNULL,
            timeout=limit,
            check=True,
        )
    return min(time.monotonic() - started, limit)


async def preparation(paths: Sequence[Path], limit: float) -> tuple[float, int, str]:
    """Seconds and peak memory from the start of a job until its task is ready, and its size."""
    ready, note, seconds = trio.Event(), "", limit

    def on_event(event: Event) -> None:
        nonlocal note, seconds
        if isinstance(data := event.data, SolverProgress) and data.phase == "ended":
            if data.solver == "prepare" and data.note.startswith("finished"):
                note, seconds = data.note, event.seconds
            ready.set()

    spec = job_spec(paths, solvers="astar", cores=1, time_limit=limit)
    result = await run_job(spec, library_logger(), on_event, ready.wait)
    if not note and result.status == "unsolvable":
        seconds = result.seconds
    return seconds, result.solvers[0].peak_memory, note or result.status


def generated(parcels: int) -> str:
    """A courier problem with 20 towns on a ring. It has 40 actions a parcel."""
    ring = [(f"t{i}", f"t{(i + step) % 20}") for i in range(20) for step in (1, 19)]
    roads = " ".join(f"(road {a} {b}) (= (distance {a} {b}) 3)" for a, b in ring)
    towns, boxes = (" ".join(f"{c}{i}" for i in range(n)) for c, n in (("t", 20), ("p", parcels)))
    init, goal = (" ".join(f"(at p{i} t{(i + d) % 20})" for i in range(parcels)) for d in (0, 7))
    return (
        f"(define (problem ring) (:domain courier) (:objects {towns} - town {boxes} - parcel) "
        f"(:init (van-at t0) {roads} {init}) (:goal (and {goal})) (:metric minimize (total-cost)))"
    )


def measure(name: str, paths: Sequence[Path], limit: float) -> Timing:
    bare = translator_seconds(paths, limit)
    seconds, memory, size = trio.run(preparation, paths, limit)
    times = f"translator {bare:.2f} s, preparation {seconds:.2f} s"
    print(f"{name}: {times}, {format_size(memory)}, {size}", flush=True)
    return Timing(bare, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lists", nargs="*", type=Path)
    parser.add_argument("--root", type=Path, help="what the lists' paths are relative to")
    parser.add_argument("--limit", type=float, default=10, help="seconds, for either side")
    parser.add_argument("--parcels", nargs="*", type=int, default=[], help="sizes to generate")
    options = parser.parse_args()
    ratios = []
    for path in options.lists:
        timings = [measure(t.name, t.paths, options.limit) for t in read_list(path, options.root)]
        quick = sum(timing.preparation <= QUICK_SECONDS for timing in timings)
        print(f"== {path.stem}: {quick} of {len(timings)} prepared within {QUICK_SECONDS} s")
        ratios += [ours / bare for bare, ours in timings if bare > SLOW_SECONDS]
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"== {mean:.3f} of the translator's time, on {len(ratios)} tasks where it is slow")
    with tempfile.TemporaryDirectory() as folder:
        for parcels in options.parcels:
            (problem := Path(folder) / "problem.pddl").write_text(generated(parcels))
            measure(f"{parcels} parcels", [COURIER, problem], options.limit)


if __name__ == "__main__":
    main()
