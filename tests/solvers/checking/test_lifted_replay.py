"""A lifted solver's plan is replayed with the very schemas that it chose."""

import pytest

from aspland import InputFile
from aspland.solvers.checking.validation.appraisal import replay
from aspland.solvers.formats.reading import read
from aspland.solvers.task.replay import InvalidPlan

TEXT = """(define (domain d) (:types room) (:predicates (in ?r) (lit))
(:action go :parameters (?r) :effect (and (in ?r) (increase (total-cost) 1)))
(:action go :parameters (?r - room) :effect (and (in ?r) (increase (total-cost) 5)))
(:action go :parameters (?r) :precondition (lit) :effect (in ?r)))
(define (problem p) (:objects den - room yard) (:goal (in den)) (:metric minimize (total-cost)))"""
TASK = read([InputFile("task.pddl", TEXT)], lambda _: None)
CHEAP, TYPED, BLOCKED = TASK.schemas


def test_a_step_costs_what_its_own_schema_does():
    assert replay(TASK, ["(go yard)", "(go den)"], [CHEAP, TYPED]) == 6


@pytest.mark.parametrize(
    ("step", "schema", "cause"),
    [
        ("(go yard)", TYPED, "do not fit"),
        ("(go den)", BLOCKED, "unmet precondition"),
        ("(go yard)", CHEAP, "unmet goal"),
    ],
)
def test_a_namesake_does_not_excuse_a_step(step, schema, cause):
    with pytest.raises(InvalidPlan, match=cause):
        replay(TASK, [step], [schema])
