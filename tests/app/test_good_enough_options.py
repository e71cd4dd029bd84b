"""`gap` and `start_from`, as users give them."""

import json
import sys

import pytest
from samples import BRIBED_PIGEONS, CLINGO_SOLVERS, COURIER, COURIER_PLAN, cli, lp

import aspland
from aspland import InputFile, Refused

DETOUR = ["(load box depot)", "(unload box depot)", *COURIER_PLAN]
START = InputFile("old.plan", "\n".join(DETOUR))


def test_a_gap_of_1_ends_with_the_first_plan():
    result = aspland.solve(lp(BRIBED_PIGEONS), solvers=CLINGO_SOLVERS, gap=1)
    assert (result.status, result.exit_code) == ("incomplete", 3)
    assert result.cost >= 1000 and result.message == "the plan is within the gap of 1"


def test_a_given_plan_is_the_first_incumbent(tmp_path):
    (path := tmp_path / "old.plan").write_text(START.text.upper())
    done = cli("solve", *COURIER, "--start-from", path, "--gap", 1, "--json", "--quiet")
    result = json.loads(done.stdout)
    assert (done.returncode, result["plan"], result["found_by"]) == (3, DETOUR, "start-from")


def test_with_a_gap_of_1_a_given_plan_does_not_wait_for_grounding():
    events = []
    start = InputFile("plan", "(go)")
    task = """(define (domain d) (:predicates (there)) (:action go :effect (there)))
    (define (problem p) (:domain d) (:goal (there)))"""
    result = aspland.solve(
        InputFile("task.pddl", task),
        solvers="astar",
        gap=1,
        start_from=start,
        on_event=events.append,
    )
    assert (result.status, result.cost, result.unit_cost) == ("incomplete", 1, True)
    assert not any("fluents" in getattr(event.data, "note", "") for event in events)


def test_an_improver_alone_works_on_a_given_plan():
    result = aspland.solve(*COURIER, solvers="replanning", start_from=START)
    assert (result.plan, result.found_by) == (COURIER_PLAN, "replanning")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("(unload box depot)", "step 1 (unload box depot)"), ("(load box", "old.plan:1")],
)
def test_a_plan_that_does_not_fit_gets_a_warning(text, cause):
    result = aspland.solve(*COURIER, start_from=InputFile("old.plan", text))
    (warning,) = result.warnings
    assert result.status == "optimal" and "is not used" in warning and cause in warning


@pytest.mark.parametrize("beyond", [0, 1])
def test_a_given_plan_at_the_end_of_the_solvers_range_is_not_optimal(beyond):
    """Without a bound on the metric, the solvers count from 2^50 units below 0."""
    task = """(define (domain d) (:predicates (done)) (:functions (x))
      (:action double :effect (increase (x) (x)))
      (:action add :effect (increase (x) 1))
      (:action end :effect (done)))
    (define (problem p) (:domain d) (:init (= (x) 1)) (:goal (done)) (:metric maximize (x)))"""
    start = InputFile("plan", "(double)" * 50 + "(add)" * (1 + beyond) + "(end)")
    result = aspland.solve(InputFile("task.pddl", task), start_from=start)
    assert (result.status, result.cost) == ("incomplete", -(2**50) - beyond)
    assert result.lower_bound == -sys.float_info.max


def test_wrong_options_name_their_cause(tmp_path):
    with pytest.raises(ValueError, match="gap"):
        aspland.solve(*COURIER, gap=1.5)
    with pytest.raises(ValueError, match="'gap' cannot go with 'plans'"):
        aspland.solve(*COURIER, gap=0.5, plans=2)
    missing = aspland.solve(*COURIER, start_from=tmp_path / "none.plan")
    assert missing.status == "invalid" and "none.plan" in missing.message


def test_the_daemon_takes_both_and_tells_jobs_apart_by_them(shared_daemon):
    client = shared_daemon.client
    long = InputFile("old.plan", START.text + "\n;" + "-" * (5 << 20))
    job = client.submit(*COURIER, gap=1, start_from=long, key="again")
    assert client.wait(job).plan == DETOUR
    assert client.submit(*COURIER, gap=1.0, start_from=long, key="again") == job
    with pytest.raises(Refused):
        client.submit(*COURIER, gap=1, key="again")


def test_a_batch_takes_each_plan_from_a_folder(tmp_path):
    rows = (f"{name}\t{COURIER[0]}\t{COURIER[1]}\n" for name in ("given", "fresh"))
    (tasks := tmp_path / "tasks.tsv").write_text("name\tdomain\tproblem\n" + "".join(rows))
    (tmp_path / "given.plan").write_text(START.text)
    cli("batch", tasks, "-o", tmp_path / "out", "--gap", 1, "--start-from", tmp_path)
    given, fresh = map(json.loads, (tmp_path / "out").read_text().splitlines())
    assert given["plan"] == DETOUR and fresh["plan"] not in (None, DETOUR)


@pytest.mark.parametrize(
    ("name", "output"),
    [("plan", ["--plan-file"]), ("plan", ["--certificate"]), ("plan.1", ["--plans", 2, "--plan"])],
)
def test_no_output_replaces_the_given_plan(tmp_path, name, output):
    (start := tmp_path / name).write_text(text := f"{START.text}\n; cost = 16 (general cost)\n")
    done = cli("solve", *COURIER, "--start-from", start, *output, tmp_path / "plan")
    assert (done.returncode, start.read_text()) == (2, text)
    assert "it is an input of this run" in done.stderr
