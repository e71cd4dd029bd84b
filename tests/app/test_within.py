"""No digit of `within` is lost on any way to a job, and a rounded cost comes with its exact one."""

import json
from decimal import Decimal
from fractions import Fraction

import in_process
import pytest
from samples import cli

from aspland import InputFile
from aspland.cli.batch import _loses_a_plan
from aspland.cli.output import describe
from aspland.daemon.storage.specs import stored_spec
from aspland.inputs import job_spec
from aspland.protocol import intake
from aspland.protocol.results import Result

ODD = 2**53 + 1
"""The least whole number that no float holds."""

HUGE = f"(* {' '.join([str(10**20)] * 16)})"


def toll(cost):
    """A task with one plan."""
    domain = f"""(define (domain toll) (:requirements :action-costs :negative-preconditions)
      (:predicates (paid)) (:functions (total-cost))
      (:action pay :precondition (not (paid)) :effect (and (paid) (increase (total-cost) {cost}))))
    """
    problem = """(define (problem p) (:domain toll) (:init (= (total-cost) 0)) (:goal (paid))
      (:metric minimize (total-cost)))"""
    return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]


def received(literal):
    """What the daemon makes of a submission with this JSON as `within`."""
    spec = f'{{"files":[{{"name":"t.lp","text":""}}],"within":{literal}}}'
    return intake.read(f'{{"v":1,"op":"submit","spec":{spec}}}'.encode())


@pytest.mark.parametrize(
    ("cost", "enough", "too_little"),
    [
        (ODD, ODD, ODD - 1),
        (ODD + 2, Decimal(ODD + 2), ODD + 1),  # A float would round the cost up.
        (f"{ODD}.5", f"{ODD}.5", f"{ODD}.4999"),
        ("(/ 1 3)", Fraction(1, 3), 1 / 3),
        ("0.3", 0.3, Decimal("0.29999999999999999999")),
    ],
)
def test_a_plan_is_listed_from_its_exact_cost_on(cost, enough, too_little):
    for within, count in ((enough, 1), (too_little, 0)):
        spec = job_spec(toll(cost), within=within)
        result = in_process.solve(spec.files, within=spec.within)
        assert (len(result.plans), result.plans_complete) == (count, True)


@pytest.mark.parametrize(
    ("literal", "exact"),
    [
        (ODD, ODD),
        (f"{ODD}.0", ODD),
        ("9.007199254740993e15", ODD),
        (f'"{ODD}"', ODD),
        (10**29 + 1, 10**29 + 1),
        ('"2/6"', Fraction(1, 3)),
        ('"0.29999999999999999"', Fraction("0.29999999999999999")),
        ("0.29999999999999999", Fraction(3, 10)),
        ("2.9999999999999999E-01", Fraction(3, 10)),
        ("0.29999999999999999999", Fraction("0.29999999999999999999")),
    ],
)
def test_the_store_gets_what_the_wire_said(literal, exact):
    assert stored_spec([received(literal)[1]]).options.exactly_within == exact


def test_a_cost_has_one_digest_however_it_is_written():
    forms = ["5.0", "5", "50e-1", '"5"', '"10/2"']
    assert all(b'"within":5.0,' in received(form)[1] for form in forms)
    assert len({received(form)[0].digest for form in [*forms, ODD, ODD - 1]}) == 3


@pytest.mark.parametrize(
    "bad", [-1, 10**31, True, "", "nan", "inf", "1/0", "-1/2", "1e-999999999", "0." + "1" * 1000]
)
def test_what_is_no_cost_is_refused_by_name(bad):
    with pytest.raises(ValueError, match="'within' must be a cost from 0 to 1e"):
        job_spec(toll(1), within=bad)
    refusal = received(json.dumps(bad))[0].refusal
    assert refusal.code == "malformed" and "within" in refusal.message


def test_the_commands_keep_every_digit(tmp_path, shared_daemon):
    (folder := tmp_path / "task").mkdir()
    for file in toll(ODD):
        (folder / file.name).write_text(file.text)
    options = ["--within", ODD, "--solvers", "astar"]
    remote = ["--wait", "--json", "--endpoint", shared_daemon.endpoint]
    submitted = cli("submit", folder / "problem.pddl", *options, *remote).stdout
    cli("batch", folder, "-o", tmp_path / "out", *options)
    for text in (submitted, (tmp_path / "out").read_text()):
        assert [plan["cost"] for plan in json.loads(text)["plans"]] == [ODD]


@pytest.mark.parametrize(
    ("cost", "exact"),
    [
        (ODD, None),
        ("0.1", None),
        ("(/ 1 3)", "1/3"),
        (f"{ODD}.5", f"{2 * ODD + 1}/2"),
        pytest.param(f"(/ {HUGE} 3)", f"{10**320}/3", id="beyond every float"),
    ],
)
def test_a_rounded_cost_comes_with_the_exact_one(cost, exact):
    result = in_process.solve(toll(cost), plans=1)
    assert (result.exact_cost, result.exact_lower_bound) == (exact, exact)
    assert result.plans[0].exact_cost == exact
    assert (f"(exactly {exact})" in describe(result)) == (exact is not None)


def test_a_retry_keeps_the_plan_that_is_cheaper_by_less_than_a_float_shows():
    cheaper, dearer = (
        Result(status="timeout", cost=1 / 3, exact_cost=str(Fraction(1, 3) + more))
        for more in (0, Fraction(1, 10**30))
    )
    assert _loses_a_plan(cheaper, dearer) and not _loses_a_plan(dearer, cheaper)
