import in_process

from aspland import InputFile

TASK = """
(define (domain d) (:predicates (hall) (den) (attic))
  (:action enter :precondition (hall) :effect (and (not (hall)) (den)))
  (:action climb :precondition (den) :effect (and (not (den)) (attic))))
(define (problem p) (:domain d) (:init (hall)) (:goal (attic)) (:constraints (always (not (den)))))
"""


def test_a_goal_that_only_a_constraint_blocks_is_not_simply_called_unreachable():
    result = in_process.solve([InputFile("task.pddl", TASK)])
    assert result.status == "unsolvable"
    assert result.message == "the goal (attic) is unreachable, given the constraints"
