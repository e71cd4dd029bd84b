"""Random tasks from their files to a result. `run.py` beside this file makes long runs."""

import collections
import functools
import subprocess
import sys
from pathlib import Path

import agreement
import msgspec
import pytest
from samples import cli

from aspland import Result
from aspland.solvers.planners.astar import solver

BATCH = 60
BATCHES = {"pddl": 3, "sas": 1, "lp": 1}


@pytest.mark.parametrize(
    ("kind", "first"), [(kind, n * BATCH) for kind, count in BATCHES.items() for n in range(count)]
)
def test_results_and_validation_agree_with_exhaustive_search(kind, first):
    seeds = range(first, first + BATCH)
    verdicts = collections.Counter(agreement.check_seed(kind, seed) for seed in seeds)
    # Nothing is filtered, so a generator could drift to trivial tasks without anyone noticing.
    assert verdicts["optimal, 3 or more steps"] >= BATCH // 10
    assert verdicts["optimal, 0 steps"] and verdicts["unsolvable"]


def test_the_compiled_search_agrees_with_exhaustive_search(monkeypatch):
    """These tasks are so small that they would be settled before it starts."""
    at_once = functools.partial(solver.solve, blind_seconds=0, least_batch=1, plain_seconds=0)
    monkeypatch.setattr(solver, "solve", at_once)
    verdicts = collections.Counter(agreement.check_seed("pddl", seed) for seed in range(-BATCH, 0))
    assert verdicts["optimal, 3 or more steps"] >= BATCH // 10


@pytest.mark.parametrize(
    ("kind", "seed"), [("pddl", 0), ("pddl", 1), ("pddl", 2), ("sas", 0), ("lp", 0)]
)
def test_the_command_agrees_with_exhaustive_search(kind, seed, tmp_path):
    case = agreement.make_case(kind, seed)
    for file in case.files:
        (tmp_path / file.name).write_text(file.text, encoding="utf-8")
    done = cli("solve", *(tmp_path / file.name for file in case.files), "--json")
    with agreement.explained(case, f"through the command, which said {done.stderr!r}"):
        result = msgspec.json.decode(done.stdout, type=Result)
        agreement.check_verdict(case, result)
        assert done.returncode == result.exit_code


def test_the_generators_and_interpreters_import_nothing_of_ours():
    program = (
        "import sys, exhaustive, lifted_random, lifted_text, lp_tasks, sas_tasks;"
        "import enumeration, goal_sets, rich_random, trajectory_meaning;"
        "import survey, unbounded_meaning, unbounded_random;"
        "sys.exit('aspland' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, check=True)
