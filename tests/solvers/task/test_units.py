"""The cost unit of a lifted task, against the cost of every ground action."""

import contextlib
from fractions import Fraction

import pytest

from aspland import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.task import semantics, units


@pytest.mark.parametrize(
    ("amount", "unit", "all_one"),
    [
        ("0", "1", False),
        ("1", "1", True),
        ("2.5", "5/2", False),
        ("(f ?x)", "2", False),
        ("(one ?x)", "1", True),
        ("(+ (f ?x) 0.5)", "1/2", False),
        ("(* (f ?x) (f ?y))", "4", False),
        ("(/ (f ?x) (f ?y))", "1/6", False),
        ("(/ 1 (+ (f ?x) 1))", "1/35", False),
    ],
)
def test_every_cost_is_a_multiple_of_the_unit(amount, unit, all_one):
    domain = f"""(define (domain d) (:predicates (p ?x)) (:functions (total-cost) (f ?x) (one ?x))
      (:action a :parameters (?x ?y) :effect (and (p ?x) (increase (total-cost) {amount}))))"""
    problem = """(define (problem p) (:domain d) (:objects a b c) (:goal (p a))
      (:init (= (f a) 4) (= (f b) 6) (= (f c) 0) (= (one a) 1)) (:metric minimize (total-cost)))"""
    task = read([InputFile("d.pddl", domain), InputFile("p.pddl", problem)], lambda _: None)
    assert (units.cost_unit(task), units.all_cost_one(task)) == (Fraction(unit), all_one)
    (schema,) = task.schemas
    for binding in semantics.bindings(task, schema.parameters, {}):
        with contextlib.suppress(semantics.UndefinedCost):
            assert semantics.cost_of(task, schema, binding) % Fraction(unit) == 0
