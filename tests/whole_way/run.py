"""A long run of the whole-way test: `python tests/whole_way/run.py FIRST COUNT [KIND...]`.

Each of the COUNT seeds gives one task, and the kinds take turns. To repeat a failure, give its
seed, 1, its kind and the same `--ask`.
"""

import argparse
import collections
import functools
import gc
import multiprocessing
import sys
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import agreement
import certificate_agreement
import explain_agreement
import listing_agreement
import message_agreement
import rich_agreement
import unbounded_agreement

_CHECKS = {
    **dict.fromkeys(agreement.FORMATS, agreement.check_seed),
    **dict.fromkeys(rich_agreement.KINDS, rich_agreement.check_seed),
    **dict.fromkeys(unbounded_agreement.KINDS, unbounded_agreement.check_seed),
}
_QUESTIONS = {
    "plans": listing_agreement.check_seed,
    "certificate": certificate_agreement.check_seed,
    "explain": explain_agreement.check_seed,
    "message": message_agreement.check_seed,
}
_DEFAULT_TURNS = ["pddl", "sas", "pddl", "lp", "pddl"]
_DISAGREES = "DISAGREES"
_SHOWN_IN_FULL = 3


def _check(question, job):
    check = _QUESTIONS[question] if question else _CHECKS[job[0]]
    try:
        return job, check(*job), None
    except Exception as error:
        return job, _DISAGREES, (f"{type(error).__name__}: {error}", traceback.format_exc())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument(
        "kinds", nargs="*", help=f"of {', '.join(_CHECKS)}; the first three by default"
    )
    parser.add_argument("--ask", choices=_QUESTIONS, help="one cheapest plan by default")
    parser.add_argument("--processes", type=int, help="one for each core by default")
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(_CHECKS):
        parser.error(f"unknown kind '{min(unknown)}'")
    turns = options.kinds or _DEFAULT_TURNS
    seeds = range(options.first, options.first + options.count)
    jobs = [(turns[seed % len(turns)], seed) for seed in seeds]
    tally, failures = collections.Counter(), 0
    gc.freeze()  # Spares each collection a walk over the imported modules.
    check = functools.partial(_check, options.ask)
    with multiprocessing.Pool(options.processes) as pool:
        for (kind, seed), verdict, failure in pool.imap_unordered(check, jobs, 20):
            tally[kind, verdict] += 1
            if failure:
                summary, details = failure
                failures += 1
                shown = details if failures <= _SHOWN_IN_FULL else summary.partition("\n")[0][:250]
                print(f"{kind} {seed}: {shown}", flush=True)
    for (kind, verdict), count in sorted(tally.items()):
        print(f"{kind:12} {verdict:45} {count:6}")
    print(f"{options.count} tasks, {failures} disagreement(s)")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
