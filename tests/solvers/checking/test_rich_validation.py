"""Numbers, constraints and preferences. tests/whole_way holds plans without time stamps against
an interpreter of its own, so here are the messages, and the steps that share a time."""

import collections
import itertools
import json
import random
from argparse import Namespace

import pytest

import aspland
from aspland import InputFile, InvalidPlan
from aspland.cli.validate import validate as command
from aspland.solvers.checking.validation import appraisal
from aspland.solvers.checking.validation.check import check
from aspland.solvers.checking.validation.lifted_world import LiftedWorld
from aspland.solvers.checking.validation.plan_file import read_plan
from aspland.solvers.formats.reading import read
from aspland.solvers.task.source import Source

DOMAIN = """(define (domain d) (:requirements :adl :fluents :constraints :preferences)
(:predicates (p) (q) (r)) (:functions (x) (y) (z) (total-cost))
(:action up :effect (increase (x) 1))
(:action down :effect (and (decrease (x) 1) (increase (total-cost) 2)))
(:action spend :precondition (>= (x) 2) :effect (decrease (x) 2))
(:action third :effect (scale-down (x) 3))
(:action split :effect (scale-down (x) 3))
(:action reset :effect (assign (x) 0))
(:action zero :effect (assign (x) 0))
(:action copy :effect (assign (y) (x)))
(:action bump :effect (increase (z) 1))
(:action clash :effect (and (assign (y) 1) (increase (y) 1)))
(:action pay :effect (when (p) (increase (total-cost) 3)))
(:action p-on :effect (p)) (:action p-off :effect (not (p)))
(:action q-on :effect (q)) (:action q-off :effect (not (q)))
(:action rest :precondition (preference calm (not (p))) :effect (r)))"""

METRIC = "(:metric maximize (- 10 (+ (total-cost) (* 3 (is-violated calm)))))"


def files(goal="(and)", constraints="(and)", metric=METRIC):
    problem = f"""(define (problem p) (:domain d) (:init (= (x) 1) (= (y) 0) (= (total-cost) 0))
(:constraints {constraints})
(:goal (and {goal} (not (< (y) (z))))) {metric})"""
    return [InputFile("d", DOMAIN), InputFile("p", problem)]


def plan(text):
    """Spaces part the times, and `+` the steps at one time."""
    times = enumerate(text.split())
    return InputFile(
        "plan", "\n".join(f"{t}: ({s})" for t, steps in times for s in steps.split("+"))
    )


@pytest.mark.parametrize(
    ("steps", "constraints", "cause"),
    [
        ("third spend", "", "step 2 (spend): unmet precondition (>= (x) 2), where (x) is 1/3"),
        ("bump", "", "its effect (increase (z) 1) is undefined, as (z) has no value"),
        ("clash", "", "it both sets (y) to 1 and increases (y) by 1"),
        (
            "up down down",
            "(always (> (x) 0))",
            "step 3 (down): broken constraint (always (> (x) 0)) at p:2:20, where (x) is 0",
        ),
        ("", "(always (p))", "plan: before the first step: broken constraint (always (p)) at p:2"),
        ("up", "(sometime (p))", "after the last step: unmet constraint (sometime (p)) at p:2"),
        ("p-on p-off p-on", "(at-most-once (p))", "step 3 (p-on): broken constraint (at-most"),
        ("p-on q-on", "(sometime-before (p) (q))", "step 1 (p-on): broken constraint"),
        (
            "q-on q-off p-on",
            "(sometime-after (p) (q))",
            "unmet constraint (sometime-after (p) (q))",
        ),
        ("up+reset", "", "it sets (x) to 0, but step 1 (up) at the same time increases (x) by 1"),
        ("up spend+down", "", "decreases (x) by 1, which interferes with the precondition (>="),
        ("copy+up", "", "which interferes with the amount (x)"),
        ("third+split", "", "which interferes with the amount (x)"),
        ("rest+p-on", "", "which interferes with the preference for (not (p))"),
        ("pay+p-on", "", "which interferes with the effect condition (p)"),
        ("up+down", "(always (> (x) 0))", "their order may matter to the constraint (always"),
    ],
)
def test_a_failure_is_put_in_the_users_terms(steps, constraints, cause):
    with pytest.raises(InvalidPlan) as caught:
        aspland.validate(*files(constraints=f"(and {constraints})"), plan(steps))
    assert cause in str(caught.value)


def test_an_unmet_goal_has_its_numbers():
    with pytest.raises(
        InvalidPlan, match=r"goal \(= \(x\) \(z\)\), where \(x\) is 2, \(z\) has no"
    ):
        aspland.validate(*files("(= (x) (z))"), plan("up"))


@pytest.mark.parametrize(
    ("steps", "constraints"),
    [
        ("up+down", "(at end (> (x) 0))"),
        ("reset+zero up", "(and)"),
        ("p-on+up+down", "(sometime-after (q) (p))"),
        ("p-on p-off+q-on", "(sometime (or (p) (q)))"),
    ],
)
def test_steps_whose_order_cannot_matter_may_share_a_time(steps, constraints):
    verdict = aspland.appraise(*files("(= (x) 1)", constraints), plan(steps))
    assert verdict.cost == 2 * steps.count("down")


@pytest.mark.filterwarnings("ignore:.*metric")
def test_penalties_are_part_of_the_cost():
    task = [*files("(preference Tidy (q)) (preference (q))"), plan("p-on rest rest down")]
    assert aspland.appraise(*task) == (8, 2, {"calm": 2, "tidy": 1})
    assert aspland.validate(*task) == 8


@pytest.mark.filterwarnings("ignore:.*metric")
def test_without_a_metric_a_violation_is_listed_and_free():
    assert aspland.appraise(*files(metric=""), plan("p-on rest")) == (2, None, {"calm": 1})


def test_the_command_gives_the_metric_and_the_violations(tmp_path, capsys):
    for file in (*files(), plan("p-on rest rest")):
        (tmp_path / file.name).write_text(file.text)
    paths = {"inputs": [tmp_path / "d", tmp_path / "p"], "plan": tmp_path / "plan"}
    assert command(Namespace(**paths, encoding=None, json=False)) == 0
    assert capsys.readouterr().out == "valid plan, cost 6, metric 4; violates calm (2 times)\n"
    command(Namespace(**paths, encoding=None, json=True))
    printed = json.loads(capsys.readouterr().out)
    assert (printed["cost"], printed["metric"], printed["violated"]) == (6, 4, {"calm": 2})


ACTIONS = [
    "up",
    "down",
    "spend",
    "third",
    "split",
    "reset",
    "zero",
    "copy",
    "pay",
    "p-on",
    "p-off",
    "q-on",
    "q-off",
    "rest",
]
SWITCHES = ["p-on", "p-off", "q-on", "q-off", "up", "down"]
"""These seldom disturb each other, so it is the constraints that must keep them apart."""
CONDITIONS = ["(p)", "(q)", "(not (p))", "(or (p) (q))", "(and (p) (not (q)))", "(> (x) 0)"]
OPERATORS = {
    "always": 1,
    "sometime": 1,
    "at-most-once": 1,
    "sometime-before": 2,
    "sometime-after": 2,
}


def random_task(rng):
    """The preferences show the state in which a plan ends, and what became of the constraints."""
    wishes = [f"(at end {c})" for c in ("(p)", "(q)", "(> (x) 0)", "(> (x) 0.2)", "(= (x) (y))")]
    for operator in rng.sample(sorted(OPERATORS), rng.randint(1, 3)):
        wishes.append(f"({operator} {' '.join(rng.sample(CONDITIONS, OPERATORS[operator]))})")
    named = " ".join(f"(preference w{i} {wish})" for i, wish in enumerate(wishes))
    return read(files(constraints=f"(and {named})"), lambda _: None)


def outcome(world, text):
    try:
        cost, violated = check(world, read_plan(Source(plan(text)), world.is_action), "plan")
    except InvalidPlan:
        return None
    return cost, collections.Counter(violated)


def test_steps_accepted_at_one_time_have_the_same_result_in_every_order():
    accepted = 0
    for seed in range(20):
        rng = random.Random(seed)
        world = LiftedWorld(random_task(rng))
        pool = SWITCHES if seed % 2 else ACTIONS
        for _ in range(12):
            before, together = (
                " ".join(rng.sample(pool, 2)),
                rng.sample(pool, rng.choice([2, 3])),
            )
            if joint := outcome(world, f"{before} {'+'.join(together)}"):
                accepted += 1
                for order in itertools.permutations(together):
                    assert outcome(world, f"{before} {' '.join(order)}") == joint, (seed, order)
    assert accepted >= 50


@pytest.mark.parametrize("memory", [0, 10**6])
def test_an_appraiser_that_remembers_agrees_with_a_fresh_check(memory, monkeypatch):
    monkeypatch.setattr(appraisal, "_REMEMBERED_VALUES", memory)
    rng = random.Random(0)
    task = random_task(rng)
    appraiser, world = appraisal.Appraiser(task), LiftedWorld(task)
    for _ in range(100):
        names = rng.choices(["up", "down", "spend", "p-on", "p-off", "rest"], k=rng.randint(0, 4))
        try:
            found = appraiser.appraise([f"({name})" for name in names])
        except InvalidPlan:
            found = None
        assert found == outcome(world, " ".join(names))
