"""What users see of a compiled task, and what compiling costs the solvers."""

import in_process
import pytest
from clingo import Function, Number
from loading import load

from aspland import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.planners.lifted.scope import lacks
from aspland.solvers.programs.bags import Bag
from aspland.solvers.programs.facts import StripsView
from aspland.solvers.task.model import HIDDEN
from aspland.solvers.task.order import restricted

ROUNDS = """(define (domain rounds) (:types place robot)
    (:predicates (at ?r - robot ?p - place) (road ?p ?q - place)) (:functions (total-cost) (used))
    (:action go :parameters (?r - robot ?p ?q - place)
        :precondition (and (at ?r ?p) (road ?p ?q) {needs})
        :effect (and (not (at ?r ?p)) (at ?r ?q) {effects})))"""

WISH = "(:metric minimize (+ (total-time) (* 5 (is-violated wish))))"


def files(constraints="", goal="(at r c)", metric="", needs="", effects=""):
    """Two robots at the ends of the road a - b - c. No road leads to d."""
    problem = f"""(define (problem p) (:domain rounds) (:objects a b c d - place r s - robot)
        (:init (at r a) (at s c) (road a b) (road b a) (road b c) (road c b) (= (used) 0))
        (:goal {goal}) (:constraints (and {constraints})) {metric})"""
    domain = ROUNDS.format(needs=needs, effects=effects)
    return [InputFile("d.pddl", domain), InputFile("p.pddl", problem)]


def test_without_a_metric_only_the_users_steps_cost():
    result = in_process.solve(files("(sometime (at s b))"))
    assert (result.status, result.cost, result.unit_cost) == ("optimal", 3, True)
    assert sorted(result.plan) == ["(go r a b)", "(go r b c)", "(go s c b)"]


def test_the_empty_plan_pays_its_penalty():
    result = in_process.solve(files(goal="(preference wish (at r d))", metric=WISH))
    assert (result.status, result.cost, result.plan) == ("optimal", 5, [])


def test_a_constraint_orders_steps_that_are_otherwise_independent():
    goal = "(and (at r b) (at s b))"
    assert in_process.solve(files("(sometime (at s b))", goal)).partial_order == []
    result = in_process.solve(files("(sometime-before (at r b) (at s b))", goal))
    assert (result.plan, result.partial_order) == (["(go s c b)", "(go r a b)"], [(0, 1)])


def test_an_order_survives_the_steps_that_carried_it():
    assert restricted([(0, 1), (1, 2), (2, 4), (0, 3), (3, 5), (4, 5)], [0, 3, 4]) == [
        (0, 1),
        (0, 2),
    ]


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("(sometime (at r d))", "the constraints cannot be kept"),
        ("(always (road a c))", "the constraints cannot be kept"),
        ("(always (not (at r c)))", "the goal (at r c) is unreachable, given the constraints"),
    ],
)
def test_no_plan_is_blamed_on_the_constraints(constraint, message):
    result = in_process.solve(files(constraint))
    assert result.status == "unsolvable" and message in result.message


def test_saturation_names_no_helper():
    view = StripsView(task := load(files("(sometime (at s b))")).task)
    saturated = [Function("saturated_action", [Number(index)]) for index in view.adds]
    saturated += [Function("saturated_fluent", [Number(index)]) for index in view.needed]
    added = Bag(view).grow(saturated)
    assert HIDDEN in task.names and "action (go r a b) #2" in added
    assert all(name.split()[1].startswith("(") for name in added)


@pytest.mark.parametrize(
    "constraint",
    [
        "(always (forall (?p - place) (not (and (at r ?p) (at s ?p) (= ?p b)))))",
        "(forall (?r - robot ?p - place) (at-most-once (at ?r ?p)))",
        "(sometime-after (at r b) (at s b))",
        "(preference wish (sometime (exists (?r - robot) (at ?r a))))",
    ],
)
def test_small_constraints_need_neither_axioms_nor_conditional_effects(constraint):
    assert not load(files(constraint, metric=WISH if "wish" in constraint else "")).task.opaque


def test_a_preference_that_cannot_cost_adds_no_step():
    kept = "(preference wish (always (road a b))) (preference free (sometime (at s a)))"
    assert HIDDEN not in [action.name for action in load(files(kept, metric=WISH)).task.actions]


@pytest.mark.parametrize(
    ("parts", "lack"),
    [
        ({"constraints": "(sometime (at s b))"}, "trajectory constraints"),
        ({"goal": "(preference wish (at s b))"}, "preferences"),
        ({"needs": "(preference wish (at ?r ?q))"}, "preferences"),
        ({"needs": "(< (used) 3)", "effects": "(increase (used) 1)"}, "numeric fluents"),
        (
            {
                "effects": "(when (at ?r ?q) (increase (total-cost) 1))",
                "metric": "(:metric minimize (total-cost))",
            },
            "costs that depend on the state",
        ),
        (
            {
                "effects": "(increase (total-cost) 1)",
                "metric": "(:metric maximize (- (total-cost)))",
            },
            "",
        ),
    ],
)
def test_the_lifted_solver_stands_aside(parts, lack):
    assert lacks(read(files(**parts), lambda _: None)) == lack
