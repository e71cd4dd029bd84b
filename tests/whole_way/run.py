"""A long run of the whole-way test: `python tests/whole_way/run.py FIRST COUNT [FORMAT...]`.

Each of the COUNT seeds gives one task, and the formats take turns. To repeat a failure, give its
seed, 1 and its format.
"""

import argparse
import collections
import gc
import multiprocessing
import sys
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from agreement import FORMATS, check_seed

_DEFAULT_TURNS = ["pddl", "sas", "pddl", "lp", "pddl"]
_DISAGREES = "DISAGREES"
_SHOWN_IN_FULL = 3


def _check(job):
    try:
        return job, check_seed(*job), None
    except Exception as error:
        return job, _DISAGREES, (f"{type(error).__name__}: {error}", traceback.format_exc())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("formats", nargs="*", help=f"of {', '.join(FORMATS)}; all by default")
    parser.add_argument("--processes", type=int, help="one for each core by default")
    options = parser.parse_args()
    if unknown := set(options.formats) - set(FORMATS):
        parser.error(f"unknown format '{min(unknown)}'")
    turns = options.formats or _DEFAULT_TURNS
    seeds = range(options.first, options.first + options.count)
    jobs = [(turns[seed % len(turns)], seed) for seed in seeds]
    tally, failures = collections.Counter(), 0
    gc.freeze()  # Spares each collection a walk over the imported modules.
    with multiprocessing.Pool(options.processes) as pool:
        for (kind, seed), verdict, failure in pool.imap_unordered(_check, jobs, 20):
            tally[kind, verdict] += 1
            if failure:
                summary, details = failure
                failures += 1
                shown = details if failures <= _SHOWN_IN_FULL else summary.partition("\n")[0][:250]
                print(f"{kind} {seed}: {shown}", flush=True)
    for (kind, verdict), count in sorted(tally.items()):
        print(f"{kind:5} {verdict:25} {count:6}")
    print(f"{options.count} tasks, {failures} disagreement(s)")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
