"""Situations from public trackers, and the messages with which people debug their PDDL."""

import csv

import pytest
from loading import optimum
from samples import TASKS

import aspland
from aspland import InputError, InputFile
from aspland.solvers.formats.reading import read

ROWS = list(csv.DictReader((TASKS / "reported.tsv").read_text().splitlines(), delimiter="\t"))
DOMAIN = """(define (domain d) (:types room key)
(:predicates (in ?r - room) (door ?a ?b - room))
(:functions (total-cost) (wear ?r - room) (width ?r - room) (price))
(:action walk :parameters (?a ?b - room)
 :precondition (and (in ?a) (door ?a ?b))
 :effect (and (not (in ?a)) (in ?b) (increase (total-cost) 3) (increase (wear ?b) 1))))"""
PROBLEM = """(define (problem p) (:domain d)
(:objects hall den attic - room brass - key)
(:init (in hall) (door hall den) (door den attic) (= (width den) 2) (= (price) (/ 1 4)))
(:goal (in attic))
(:metric minimize (total-cost)))"""


def edited(old, new):
    assert old in DOMAIN + PROBLEM
    texts = {"domain.pddl": DOMAIN, "problem.pddl": PROBLEM}
    return [InputFile(name, text.replace(old, new)) for name, text in texts.items()]


@pytest.mark.parametrize("row", [r for r in ROWS if not r["plan"]], ids=lambda row: row["name"])
def test_a_reported_task(row):
    result = aspland.solve(TASKS / row["domain"], TASKS / row["problem"])
    assert str(result.cost if result.status == "optimal" else result.status) == row["cost"]
    assert row["message_names"] in " ".join([result.message, *result.warnings])


@pytest.mark.parametrize("row", [r for r in ROWS if r["plan"]], ids=lambda row: row["name"])
def test_a_reported_plan(row):
    try:
        verdict = aspland.validate(*(TASKS / row[part] for part in ("domain", "problem", "plan")))
    except aspland.InvalidPlan:
        verdict = "not-a-plan"
    assert str(verdict) == row["cost"]


@pytest.mark.parametrize(
    ("metric", "cost"),
    [
        ("(+ (* 2 (total-cost)) (total-time))", 14),
        ("(+ (wear den) (* (wear attic) 10) (wear hall))", 11),
        ("(* (price) (total-cost))", 1.5),
        ("(- (/ (total-cost) 2) (wear den))", 2),
        ("(+ 100 total-time)", 2),
    ],
)
def test_a_metric_is_a_weighted_sum(metric, cost):
    assert optimum(edited("minimize (total-cost)", f"minimize {metric}")) == cost


@pytest.mark.parametrize(
    ("condition", "solvable"),
    [
        ("(or (= ?b attic) (= (width ?b) 2))", True),
        ("(or (= ?b attic) (> (width ?b) (* 8 price)))", False),
        ("(<= (width ?b) 2)", False),
        ("(not (> (width ?b) 2))", True),
    ],
)
def test_a_comparison_with_an_undefined_value_is_false(condition, solvable):
    files = edited("(door ?a ?b))\n :e", f"(door ?a ?b) {condition})\n :e")
    assert optimum(files) == (6 if solvable else float("inf"))


@pytest.mark.parametrize(
    ("sign", "holding"), [("<", [3]), ("<=", [2, 3]), ("=", [2]), (">=", [1, 2]), (">", [1])]
)
def test_each_comparison_at_its_boundary(sign, holding):
    files = {n: edited("(in attic)", f"({sign} (width den) {n})") for n in (1, 2, 3)}
    assert [n for n in files if optimum(files[n]) == 0] == holding


@pytest.mark.parametrize("keyword", ["exists", "not", "when", "increase", "or"])
def test_a_predicate_may_be_named_like_a_keyword(keyword):
    assert optimum(edited("(in ", f"({keyword} ")) == 6


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("brass - key", "brass den - key", "problem.pddl:2:39: the object 'den' is declared twice"),
        ("brass - key", "brass Den - key", "'den' and 'Den' are one object"),
        ("(in hall)", "(in brass)", "problem.pddl:3:12: 'in' takes a room here, and 'brass' is"),
        ("(in attic)", "(in brass)", "problem.pddl:4:12: 'in' takes a room here"),
        ("(width den)", "(width brass)", "'width' takes a room here"),
        ("(increase (total-cost) 3)", "", "no action increases 'total-cost' of the :metric, so"),
        ("minimize (total-cost)", "minimize (+ 1 (total-cost))", "constant part"),
        ("room key)", "room - object object key - thing)", "'brass' is an 'object', as everything"),
    ],
)
def test_a_slip_gets_a_warning(old, new, warning):
    warnings = []
    read(edited(old, new), warnings.append)
    assert warning in "\n".join(warnings)


def test_a_repeated_slip_is_told_only_a_few_times():
    warnings = []
    read(edited("(in hall)", "(in brass)" * 500), warnings.append)
    assert sum("takes a room" in warning for warning in warnings) == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(:types room key)", "", "domain.pddl:2:23: unknown type 'room': the domain has no ':ty"),
        ("(?a ?b - room)", "(?a ?b- room)", "domain.pddl:4:31: '?b-' is read as one name; put sp"),
        ("(?a ?b - room)", "(?a ?b-room)", "domain.pddl:4:31: '?b-room' is read as one name"),
        ("attic - room", "attic- room", "problem.pddl:2:20: 'attic-' is read as one name"),
        ("attic - room", "attic-room", "problem.pddl:2:20: 'attic-room' is read as one name"),
        ("room key)", "room- place key)", "domain.pddl:1:28: 'room-' is read as one name"),
        ("(?a ?b - room)", "(?a ?b room)", "or a '-' before the type 'room'"),
        ("(in hall)", "(imply (in den) (in hall))", "'imply', which can only start a condition"),
        ("(in attic)", "(when (in den) (in attic))", "'when', which can only start an effect"),
        ("(not (in ?a))", "(not (and (in ?a)))", "found the keyword 'and'"),
        ("(in attic)", "(in attic) (in den)", "join several with '(and ...)'"),
        ("(and (in ?a) (door ?a ?b))", "(in ?a) (door ?a ?b)", "':precondition' takes one formula"),
        ("(:goal", "(:action a) (:goal", "':action' belongs in the domain, not in the problem"),
        ("(in hall)", "(:goal (in den))", "':goal' is out of place; is a ')' missing before it?"),
        (" :effect", ") (:effect", "':effect' stands outside its action"),
        ("(in attic)", "(width attic)", "expected a predicate, but 'width' is a function"),
        ("minimize (total-cost)", "minimize (* (wear den) (total-cost))", "not a weighted sum"),
        ("minimize (total-cost)", "minimize (/ (total-cost) 0)", "divides by zero"),
    ],
)
def test_an_error_blames_the_right_file_and_cause(old, new, message):
    with pytest.raises(InputError) as caught:
        read(edited(old, new), lambda _: None)
    assert message in str(caught.value)


def test_a_type_that_only_the_problem_uses_is_still_the_domain_s_to_declare():
    files = [InputFile("domain.pddl", "(define (domain d))"), InputFile("problem.pddl", PROBLEM)]
    with pytest.raises(InputError, match=r"^domain\.pddl:1:1: the domain has no ':types'"):
        read(files, lambda _: None)


@pytest.mark.parametrize(
    ("goal", "cost"), [("(forall (?k - key) (or))", 0), ("(exists (?k - key) (and))", float("inf"))]
)
def test_a_quantifier_over_no_objects_ignores_its_body(goal, cost):
    domain, problem = edited("(in attic)", goal)
    assert optimum([domain, InputFile("problem", problem.text.replace("brass - key", ""))]) == cost
