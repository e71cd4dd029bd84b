"""Which goals a message names, the whole way from the files."""

import in_process
import pytest

from aspland import InputFile

DOMAIN = """(define (domain d) (:predicates (hall) (den) (attic) (lit) (inside) (cursed) (roof))
  (:derived (inside) (den))
  (:action enter :precondition (hall) :effect (and (not (hall)) (den)))
  (:action climb :precondition (den) :effect (and (not (den)) (attic)))
  (:action light :effect (lit))
  (:action fly :precondition (and (hall) (attic)) :effect (roof)))"""

SUMS = """(define (domain d) (:functions (x) (y))
  (:action right :precondition (< (x) 9) :effect (increase (x) 1))
  (:action up :precondition (< (y) 9) :effect (increase (y) 1)))"""

WALKS = """(define (domain d) (:predicates (road ?a ?place)) (:functions (place ?a) - object))"""


def message(goal, more="", domain=DOMAIN, init="(hall)"):
    problem = (
        f"(define (problem p) (:domain d) (:objects a b) (:init {init}) (:goal {goal}) {more})"
    )
    result = in_process.solve([InputFile("d", domain), InputFile("p", problem)])
    assert result.status == "unsolvable"
    return result.message


@pytest.mark.parametrize(
    ("goal", "said"),
    [
        ("(and (lit) (roof))", "the goal (roof) is unreachable"),
        ("(and (lit) (or (roof) (cursed)))", "the goal (or (roof) (cursed)) is unreachable"),
        ("(and (lit) (hall) (attic))", "the goals (hall) and (attic) exclude each other"),
        ("(and (hall) (or (den) (cursed)))", "(hall) and (or (den) (cursed)) exclude each other"),
        ("(and (lit) (inside) (not (den)))", "(not (den)) and (inside) exclude each other"),
        ("(and (roof) (preference (lit)))", "the goal (roof) is unreachable"),
        ("(not (or (lit) (not (cursed))))", "it needs (cursed); (cursed) is not in :init, and no"),
    ],
)
def test_goals_are_named_as_they_are_written(goal, said):
    assert said in message(goal) and "constraints" not in message(goal)


def test_a_goal_that_only_a_constraint_blocks_is_not_simply_called_unreachable():
    said = message("(attic)", "(:constraints (always (not (den))))")
    assert said == "the goal (attic) is unreachable, given the constraints"


def test_constraints_are_left_out_if_the_cause_is_elsewhere():
    said = message("(cursed)", "(:constraints (sometime (lit)))")
    assert said.startswith("the goal (cursed) is unreachable: ") and "constraint" not in said


def test_a_comparison_is_not_blamed_alone_for_one_that_is_checked_before_it():
    low, high = "(< (+ (x) (y)) 2)", "(> (+ (x) (y)) 16)"
    said = message(f"(and {low} {high})", domain=SUMS, init="(= (x) 0) (= (y) 0)")
    assert said == "the goal cannot be reached from the initial state"


def test_the_variables_for_terms_are_told_apart():
    said = message("(road a (place (place b)))", domain=WALKS, init="")
    assert "(= (place b) ?place2) (= (place ?place2) ?place3) (road a ?place3)" in said


def test_a_goal_that_clashes_with_itself_does_not_drag_in_another():
    said = message("(and (not (or (not (hall)) (not (attic)))) (not (lit)))")
    assert "(lit)" not in said
