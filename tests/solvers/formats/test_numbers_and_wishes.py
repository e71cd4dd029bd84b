"""What the reader makes of numeric effects, constraints, preferences and their metrics."""

import math
from fractions import Fraction

import pytest
from agreement import validated
from loading import optimum

from aspland import InputError, InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.task.lifted import Metric, conjuncts

DOMAIN = """(define (domain d) (:types room)
(:predicates (in ?r - room) (door ?a ?b - room) {predicates})
(:functions (total-cost) (fuel) (spare) (unset) (wear ?r - room))
(:action walk :parameters (?a ?b - room)
 :precondition (and (in ?a) (door ?a ?b) {pre})
 :effect (and (not (in ?a)) (in ?b) {effect})) {domain})"""
PROBLEM = """(define (problem p) (:domain d) (:objects hall den - room)
(:init (in hall) (door hall den) (= (fuel) 5) (= (spare) 2) (= (wear den) 0))
(:goal (and (in den) {goal}))
{problem})"""
WISH = "(preference Home (in hall))"


def files_with(**parts):
    parts = dict.fromkeys(["predicates", "pre", "effect", "domain", "goal", "problem"], "") | parts
    return [InputFile("d", DOMAIN.format(**parts)), InputFile("p", PROBLEM.format(**parts))]


def task_with(warn=lambda _: None, **parts):
    return read(files_with(**parts), warn)


@pytest.mark.parametrize(
    ("parts", "state"),
    [
        ({"effect": "(increase (unset) 1)"}, ""),
        ({"effect": "(decrease (fuel) (spare))"}, ""),
        ({"effect": "(assign (unset) (/ (fuel) 2))"}, ""),
        ({"effect": "(decrease (unset) 1)"}, "unset"),
        ({"effect": "(decrease (wear ?b) 1)"}, "wear"),
        ({"effect": "(assign (fuel) (unset))"}, "fuel"),
        ({"effect": "(scale-down (fuel) (spare))"}, "fuel"),
        ({"effect": "(assign (fuel) 1) (increase (fuel) 1)"}, "fuel"),
        ({"effect": "(forall (?r - room) (scale-up (fuel) 2))"}, "fuel"),
        ({"effect": "(increase (fuel) (spare)) (increase (spare) 1)"}, ""),
        ({"effect": "(increase fuel spare) (increase spare 1)", "pre": "(< fuel 9)"}, "fuel spare"),
        ({"effect": "(increase fuel 1)", "problem": "(:constraints (always (< fuel 9)))"}, "fuel"),
        (
            {
                "effect": "(increase (total-cost) (fuel)) (increase (fuel) 1)",
                "problem": "(:metric minimize (total-cost))",
            },
            "fuel",
        ),
    ],
)
def test_a_function_is_part_of_the_state_only_if_it_matters(parts, state):
    (walk,) = task_with(**parts).schemas
    assert {update.function.name for update in walk.updates} == set(state.split())


@pytest.mark.parametrize(
    ("effect", "other", "cost"),
    [
        ("(increase total-cost (wear ?b))", "", 1),
        ("(increase total-cost (wear ?a))", "", math.inf),
        ("(increase total-cost (/ 1 (wear ?b)))", "", math.inf),
        ("(when (in ?b) (increase total-cost unset))", "", 1),
        ("(when (in ?a) (increase total-cost unset))", "", math.inf),
        ("(forall (?r - room) (increase total-cost (wear ?r)))", "", math.inf),
        ("(increase total-cost unset)", "(assign unset 1)", 2),
        ("(increase total-cost unset)", "(increase unset 1)", math.inf),
        ("(increase total-cost (/ 1 (- fuel 5)))", "(assign fuel 1)", 2),
        ("(increase unset 1)", "(increase total-cost unset)", math.inf),
        ("(increase fuel 1)", "(increase total-cost fuel)", 1),
    ],
)
def test_an_undefined_amount_blocks_its_step_though_nothing_reads_the_sum(effect, other, cost):
    files = files_with(effect=effect, domain=f"(:action other :effect (and {other}))")
    assert optimum(files) == cost
    assert validated(files, ["(walk hall den)"])[0] == (1 if cost == 1 else math.inf)


@pytest.mark.parametrize(
    ("metric", "offset", "sign", "weight", "cost"),
    [
        ("maximize (- 70 (+ (total-cost) (* (is-violated HOME) 4)))", 70, -1, 4, "3"),
        ("maximize (- (* 2 (fuel)) (is-violated home))", 10, -1, 1, "(* 2 1)"),
        ("minimize (+ (spare) (/ (is-violated home) 4) (- (fuel)))", -3, 1, Fraction(1, 4), "1"),
    ],
)
def test_a_metric_is_an_offset_and_a_signed_cost(metric, offset, sign, weight, cost):
    warnings = []
    effect = "(increase (total-cost) 3)" if "total-cost" in metric else "(decrease (fuel) 1)"
    task = task_with(warnings.append, effect=effect, goal=WISH, problem=f"(:metric {metric})")
    assert task.objective == Metric(offset, sign, (("home", weight),), rewards=True)
    assert [task.show(effect.change) for effect in task.schemas[0].costs] == [cost]
    assert not warnings


def test_quantifiers_outside_a_preference_count_violations_and_those_inside_do_not():
    task = task_with(
        pre="(forall (?r - room) (and (preference (in ?r))))",
        goal="(forall (?r - room) (preference a (in ?r)))",
        domain="(:constraints (forall (?r - room) (and (at end (in ?r)) (and))))",
        problem="""(:constraints (forall (?r - room) (preference b
            (and (always (in ?r)) (forall (?s ?t - room) (sometime-after (in ?s) (in ?t)))))))""",
    )

    def shape(constraints):
        return [(len(c.parameters), c.operator, len(c.conditions)) for c in constraints]

    assert shape(task.constraints) == [(1, "at end", 1)]
    assert [(p.name, len(p.parameters), shape(p.constraints)) for p in task.preferences] == [
        ("a", 1, [(0, "at end", 1)]),
        ("b", 1, [(0, "always", 1), (2, "sometime-after", 2)]),
    ]
    assert [(p.name, len(p.parameters)) for p in task.schemas[0].preferences] == [("", 1)]
    assert [task.show(part) for part in conjuncts(task.goal)] == ["(in den)"]


def test_a_schema_knows_where_its_required_tests_are_written():
    task = task_with(pre=f"{WISH} (not (< fuel 1))", effect="(when (in ?b) (in ?a))")
    assert [(task.show(test), str(place)) for test, place in task.schemas[0].mentions] == [
        ("(in ?a)", "d:5:21"),
        ("(door ?a ?b)", "d:5:29"),
        ("(< (fuel) 1)", "d:5:75"),
    ]


@pytest.mark.parametrize("name", ["at", "always", "preference", "assign", "within", "sometime"])
def test_a_predicate_may_be_named_like_a_keyword_of_these(name):
    atom = f"({name} hall den)"
    task = task_with(
        predicates=f"({name} ?a ?b)",
        effect=f"{atom} (assign (fuel) (unset))",
        goal=f"{atom} (preference p {atom})",
        problem=f"(:constraints (and (always {atom}) (at end {atom})))",
    )
    wanted = (*task.constraints, *task.preferences[0].constraints)
    found = [conjuncts(task.goal)[1], task.schemas[0].effects[-1].atom]
    assert [task.show(c) for c in found + [c.conditions[0] for c in wanted]] == [atom] * 5
    assert task.numeric


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("(within 3 (in den))", "p:4:15: not supported: timed constraints ('within')"),
        ("(preference a (hold-after 3 (in den)))", "timed constraints ('hold-after')"),
        ("(always-within 3 (in den) (in hall))", "timed constraints ('always-within')"),
        ("(always (hold-during 1 2 (in den)))", "timed constraints ('hold-during')"),
        ("(always (sometime (in den)))", "p:4:23: not supported: nested trajectory operators"),
        ("(sometime (not (at end (in den))))", "('at end' inside 'sometime')"),
        ("(or (always (in den)) (in hall))", "not supported: 'always' under 'or'"),
        ("(in den)", "p:4:15: expected a constraint such as '(always ...)'"),
        ("(allways (in den))", "found 'allways'; did you mean 'always'?"),
        ("(sometime-before (in den))", "'sometime-before' takes 2 argument(s), found 1"),
        ("(at end (in den) (in hall))", "'at end' takes one condition; join several"),
        ("(preference a (preference b (always (in den))))", "cannot stand inside another"),
        ("(preference a (in den))", "expected a constraint such as"),
        (f"(always {WISH})", "p:4:23: a preference can only stand in"),
    ],
)
def test_a_faulty_constraint(constraint, message):
    with pytest.raises(InputError) as caught:
        task_with(problem=f"(:constraints {constraint})")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("parts", "status", "message"),
    [
        ({"goal": f"(or {WISH})"}, "invalid", "p:3:26: a preference can only stand in"),
        ({"effect": WISH}, "invalid", "d:6:37: a preference can only stand in"),
        ({"effect": f"(when {WISH} (in ?a))"}, "invalid", "a preference can only stand in"),
        ({"goal": "(preference a (in den) (in hall))"}, "invalid", "join several"),
        ({"pre": "(always (in ?a))"}, "invalid", "'always' can only stand in a ':constraints'"),
        ({"goal": "(preference a (at end (in den)))"}, "invalid", "'at end' can only stand"),
        ({"metric": "minimize (is-violated hom)"}, "invalid", "'hom'; did you mean 'home'?"),
        ({"metric": "maximize (is-violated home)"}, "unsupported", "rewards violating"),
    ],
)
def test_a_misplaced_wish_or_a_faulty_metric(parts, status, message):
    if "metric" in parts:
        parts = {"goal": WISH, "problem": f"(:metric {parts['metric']})"} | parts
    with pytest.raises(InputError) as caught:
        task_with(**parts)
    assert caught.value.status == status and message in str(caught.value)


@pytest.mark.parametrize(
    ("parts", "warning"),
    [
        ({"goal": WISH}, "p:3:22: 'home' is a preference, but there is no :metric"),
        ({"pre": WISH, "problem": "(:metric minimize total-time)"}, "the :metric ignores it"),
        ({"goal": "(preference (in hall))"}, "has no name"),
        ({"goal": WISH, "problem": "(:metric minimize (* 0 (is-violated home)))"}, None),
        ({"effect": "(increase fuel 1)", "pre": "(< fuel 9)"}, None),
    ],
)
def test_only_what_has_no_bearing_gets_a_warning(parts, warning):
    warnings = []
    task_with(warnings.append, **parts)
    assert [warning in told for told in warnings] == ([True] if warning else [])
