"""A formula over many variables is ground only where something asks about it."""

import loading
import pytest
from test_ground import pddl

from aspland.solvers.grounding.program import Program

MARKS = 30
"""A formula over three marks has 27,000 bindings, and the walker asks about one at each mark."""

IN_THE_WAY = "(and (solid ?t) (at ?t ?to) (or (high ?t ?a) (high ?t ?b) (high ?t ?c)))"
BLOCKED = {
    "exists": f"(exists (?t) {IN_THE_WAY})",
    "nested": f"(exists (?t) (and (at ?t ?to) (forall (?s) (imply (at ?s ?to) {IN_THE_WAY}))))",
    "derived": "(blocked ?to ?a ?b ?c)",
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
        "(:predicates (next ?x ?y) (here ?x) (feet ?x) (at ?t ?x) (high ?t ?y) (solid ?t)"
        " (blocked ?to ?a ?b ?c) (stuck ?to ?a ?b ?c))"
        f"(:derived (blocked ?to ?a ?b ?c) {BLOCKED['exists']})"
        "(:derived (stuck ?to ?a ?b ?c) (or (blocked ?to ?a ?b ?c)"
        " (exists (?on) (and (next ?to ?on) (stuck ?on ?a ?b ?c)))))"
        "(:action walk :parameters (?from ?to ?a ?b ?c) :precondition"
        " (and (here ?from) (next ?from ?to) (feet ?a) (next ?a ?b) (next ?b ?c) "
        f"{PLACES[place].format(BLOCKED[formula])})"
        "(:action duck :parameters (?a) :precondition (feet ?a) :effect (feet ?a))"
        + "(:action smash :parameters (?t) :precondition (high ?t m3) :effect (not (solid ?t)))"
        * changing,
        f"(:objects {' '.join(marks)})"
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
    files = corridor(formula, place, changing, "(here m3)")
    assert loading.optimum(files) == (4 if changing else float("inf"))
    assert atom_counts[0] < 3 * MARKS**2


@pytest.mark.parametrize(("changing", "cost"), [(False, float("inf")), (True, 1)])
def test_a_goal_asks_about_few_bindings(changing, cost, atom_counts):
    goal = "(forall (?to) (imply (next m0 ?to) (not (stuck ?to m3 m4 m5))))"
    assert loading.optimum(corridor("exists", "precondition", changing, goal)) == cost
    assert atom_counts[0] < 3 * MARKS**2
