"""A formula over many variables is ground only where something asks about it."""

import math

import loading
import pytest
from test_ground import pddl

from aspland.solvers.preparing.grounding.program import Program

MARKS = 30
"""A formula over three marks has 27,000 bindings, and the walker asks about one at each mark."""

IN_THE_WAY = "(and (solid ?t) (at ?t ?to) (or (high ?t ?a) (high ?t ?b) (high ?t ?c)))"
BLOCKED = {
    "exists": f"(exists (?t) {IN_THE_WAY})",
    "nested": f"(exists (?t) (and (at ?t ?to) (forall (?s) (imply (at ?s ?to) {IN_THE_WAY}))))",
    "derived": "(blocked ?to ?a ?b ?c)",
    "wrapped": "(shut ?to)",
    "recursive": "(stuck ?to ?a ?b ?c)",
}
PLACES = {
    "precondition": "(not {})) :effect (and (not (here ?from)) (here ?to))",
    "negated": "(forall (?t) (imply (at ?t ?to) (not {})))) :effect (and (here ?to))",
    "effect": ") :effect (when (not {}) (and (not (here ?from)) (here ?to)))",
}


def corridor(formula, place, changing, goal):
    """A wall at m2 stops the walker, unless it can be broken."""
    marks = [f"m{i}" for i in range(MARKS)]
    facts = (f"(next m{i} m{i + 1}) (at m{i} m{i}) (solid m{i})" for i in range(MARKS - 1))
    return pddl(
        f"(:constants {' '.join(marks)})"
        "(:predicates (next ?x ?y) (here ?x) (feet ?x) (at ?t ?x) (high ?t ?y) (solid ?t)"
        " (blocked ?to ?a ?b ?c) (stuck ?to ?a ?b ?c) (shut ?to))"
        "(:derived (shut ?to) (blocked ?to m1 m2 m3))"
        f"(:derived (blocked ?to ?a ?b ?c) {BLOCKED['exists']})"
        "(:derived (stuck ?to ?a ?b ?c) (or (blocked ?to ?a ?b ?c)"
        " (exists (?on) (and (next ?on ?to) (stuck ?on ?a ?b ?c)))))"
        "(:action walk :parameters (?from ?to ?a ?b ?c) :precondition"
        " (and (here ?from) (next ?from ?to) (feet ?a) (next ?a ?b) (next ?b ?c) "
        f"{PLACES[place].format(BLOCKED[formula])})"
        "(:action duck :parameters (?a) :precondition (feet ?a) :effect (feet ?a))"
        + "(:action smash :parameters (?t) :precondition (high ?t m3) :effect (not (solid ?t)))"
        * changing,
        f"(:init (here m0) (feet m1) (high m2 m3) {' '.join(f'(high {m} m0)' for m in marks)}"
        f" {' '.join(facts)}) (:goal {goal})",
    )


@pytest.fixture
def atom_counts(monkeypatch):
    """How many atoms of any relation each of the grounder's programs had in the end."""
    counts, close = [], Program.close

    def counted(program):
        counts.append(len(program._control.symbolic_atoms))
        close(program)

    monkeypatch.setattr(Program, "close", counted)
    return counts


@pytest.mark.parametrize("changing", [False, True])
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("formula", BLOCKED)
def test_an_action_asks_about_few_bindings(formula, place, changing, atom_counts):
    costs = [loading.optimum(corridor(formula, place, changing, f"(here m{i})")) for i in (1, 3)]
    assert costs == [1, 4 if changing else math.inf]
    assert max(atom_counts) < 3 * MARKS**2


@pytest.mark.parametrize(("changing", "cost"), [(False, math.inf), (True, 1)])
def test_a_goal_asks_about_few_bindings(changing, cost, atom_counts):
    goal = "(forall (?to) (imply (next m3 ?to) (not (stuck ?to m3 m4 m5))))"
    assert loading.optimum(corridor("exists", "precondition", changing, goal)) == cost
    assert atom_counts[0] < 3 * MARKS**2


def test_askers_that_bind_different_arguments_are_all_served():
    goal = "(and (here m1) (exists (?a) (blocked m2 ?a m9 m9)))"
    assert loading.optimum(corridor("derived", "precondition", False, goal)) == 1
    goal = "(and (here m2) (exists (?a) (blocked m2 ?a m9 m9)))"
    assert loading.optimum(corridor("derived", "precondition", False, goal)) == math.inf
