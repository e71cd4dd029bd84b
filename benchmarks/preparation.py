"""Time preparation against the bare translator, on task lists or on generated tasks of any size."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import trio

from aspland.batch.lists import read_list
from aspland.daemon.job.local import run_job
from aspland.daemon.logs import library_logger
from aspland.inputs import job_spec
from aspland.protocol.events import Event, SolverProgress
from aspland.protocol.text import format_size

COURIER = Path(__file__).parent.parent / "tests" / "tasks" / "inputs" / "clean" / "domain.pddl"
LIMIT = 40


def translator_seconds(paths: Sequence[Path]) -> float:
    """At most LIMIT."""
    command = [
        sys.executable,
        "-m",
        "fast_downward.translate",
        *map(str, paths),
        "--sas-file",
        os.devnull,
    ]
    started = time.monotonic()
    try:
        subprocess.run(command, stdout=subprocess.DEVNULL, timeout=LIMIT, check=True)
    except subprocess.TimeoutExpired:
        return LIMIT
    return time.monotonic() - started


async def preparation(paths: Sequence[Path]) -> tuple[float, int, str]:
    """Seconds and peak memory from the start of a job until its task is ready, and its size."""
    ready, note = trio.Event(), ""

    def on_event(event: Event) -> None:
        nonlocal note
        if (
            isinstance(event.data, SolverProgress)
            and event.data.phase == "ended"
            and not ready.is_set()
        ):
            note = event.data.note
            ready.set()

    spec = job_spec(paths, cores=1, time_limit=LIMIT)
    result = await run_job(spec, library_logger(), on_event, ready.wait)
    return result.solvers[0].core_seconds, result.solvers[0].peak_memory, note or result.status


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


def measure(name: str, paths: Sequence[Path]) -> tuple[float, str]:
    bare = translator_seconds(paths)
    seconds, memory, size = trio.run(preparation, paths)
    times = f"translator {bare:.2f} s, preparation {seconds:.2f} s"
    print(f"{name}: {times}, {format_size(memory)}, {size}", flush=True)
    return seconds - bare, name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lists", nargs="*", type=Path)
    parser.add_argument("--root", type=Path, help="what the lists' paths are relative to")
    parser.add_argument("--parcels", nargs="*", type=int, default=[], help="sizes to generate")
    options = parser.parse_args()
    tasks = [task for path in options.lists for task in read_list(path, options.root)]
    extra = [measure(task.name, task.paths) for task in tasks]
    for seconds, name in sorted(extra)[-3:]:
        print(f"most time beyond the translator: {seconds:.2f} s on {name}")
    with tempfile.TemporaryDirectory() as folder:
        for parcels in options.parcels:
            (problem := Path(folder) / "problem.pddl").write_text(generated(parcels))
            measure(f"{parcels} parcels", [COURIER, problem])


if __name__ == "__main__":
    main()
