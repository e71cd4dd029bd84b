"""A step that improves the metric is our limit, unless it can only be a slip."""

import in_process
import pytest

from aspland import InputFile


@pytest.mark.parametrize(
    ("effect", "direction", "status"),
    [
        ("(increase (cash) -1)", "minimize", "invalid"),
        ("(and (increase (cash) -1) (decrease (other) 1))", "minimize", "invalid"),
        ("(decrease (cash) 1)", "minimize", "unsupported"),
        ("(increase (cash) 1)", "maximize", "unsupported"),
        ("(decrease (cash) 1)", "maximize", "optimal"),
    ],
)
def test_the_status_of_a_step_that_changes_the_metric(effect, direction, status):
    text = f"""
        (define (domain d) (:predicates (done)) (:functions (cash) (other))
          (:action work :effect (and (done) {effect})))
        (define (problem p) (:domain d) (:init (= (cash) 0) (= (other) 0)) (:goal (done))
          (:metric {direction} (cash)))"""
    assert in_process.solve([InputFile("task.pddl", text)]).status == status
