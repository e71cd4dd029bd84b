"""Functions whose values are objects."""

import math

import pytest
from loading import load, optimum

from aspland import InputError, InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.task.lifted import conjuncts

DOMAIN = """(define (domain d) (:types room box)
(:predicates (door ?a ?b - room) (seen ?r - room) (done) (assign ?a ?b))
(:functions (where) (lost) - room (place ?b - box) (next ?r - room) - room (fuel ?r - room))
{})"""
PROBLEM = """(define (problem p) (:domain d) (:objects {rooms} - room x y - box)
(:init (= (where) r0) (= (place x) r1) (= (place y) r2) {init})
(:goal {goal}) {more})"""
GO = "(:action go :parameters (?r - room) :precondition (door where ?r) :effect (assign where ?r))"


def files(actions, goal="(done)", init="", rooms=4, more=""):
    """The rooms are in a row, so the last has no next."""
    row = (f"(door r{i} r{i + 1}) (= (next r{i}) r{i + 1})" for i in range(rooms - 1))
    names = " ".join(f"r{i}" for i in range(rooms))
    problem = PROBLEM.format(rooms=names, init=" ".join([init, *row]), goal=goal, more=more)
    return [InputFile("d", DOMAIN.format(actions)), InputFile("p", problem)]


@pytest.mark.parametrize(
    ("goal", "cost"),
    [
        ("(= r3 (where))", 3),
        ("(= (where) (place y))", 2),
        ("(= (next (next where)) r3)", 1),
        ("(door (place x) (where))", 2),
        ("(not (exists (?r - room) (= (next (where)) ?r)))", 3),
        ("(> (fuel (where)) 0)", 2),
        ("(= (lost) (lost))", math.inf),
        ("(not (seen (lost)))", 0),
        ("(and (= (where) r0) (= (where) r1))", math.inf),
    ],
)
def test_a_term_stands_for_its_value_and_an_atom_over_none_is_false(goal, cost):
    assert optimum(files(GO, goal, init="(= (fuel r2) 1)")) == cost


@pytest.mark.parametrize(
    ("effect", "applies"),
    [
        ("(seen (lost))", False),
        ("(assign (where) (lost))", False),
        ("(assign (lost) (where))", True),
        ("(when (done) (seen (lost)))", True),
        ("(when (not (done)) (seen (lost)))", False),
        ("(forall (?b - box) (seen (place ?b)))", True),
        ("(forall (?r - room) (seen (next ?r)))", False),
        ("(assign (where) r1) (assign (where) r2)", False),
        ("(assign (where) r1) (assign (where) (place x))", True),
        ("(assign (where) r1) (assign (where) undefined)", False),
        ("(assign (place x) r1) (assign (place y) r2)", True),
        ("(assign (next r0) r2) (assign (next (where)) r3)", False),
        ("(forall (?b - box) (assign (where) (place ?b)))", False),
        ("(forall (?b - box) (when (= (place ?b) r2) (assign (where) (place ?b))))", True),
    ],
)
def test_a_step_needs_defined_terms_and_one_value_for_each_function(effect, applies):
    assert (optimum(files(f"(:action a :effect (and (done) {effect}))")) == 1) == applies


@pytest.mark.parametrize(
    ("effect", "goal", "cost"),
    [
        ("(assign (where) undefined)", "(not (= (where) (where)))", 1),
        ("(assign (place x) (place y)) (assign (place y) (place x))", "(= (place y) r1)", 1),
        ("(assign (where) (next (where))) (seen (where))", "(seen r2)", 3),
        ("(assign (where) r1) (assign r0 r1)", "(and (assign r0 (where)) (= where r1))", 1),
    ],
)
def test_effects_read_the_state_before_the_step(effect, goal, cost):
    assert optimum(files(f"(:action a :effect (and {effect}))", goal)) == cost


def test_a_value_of_the_wrong_type_is_replaced_like_any_other():
    put = "(:action put :parameters (?o) :effect (assign (where) ?o))"
    assert optimum(files(put, "(= (where) x)")) == 1
    assert optimum(files(put, "(and (= (where) x) (= (where) y))")) == math.inf


def test_each_function_becomes_one_variable_without_conditional_effects_or_axioms():
    drop = "(:action drop :parameters (?b - box) :effect (assign (place ?b) (where)))"
    look = "(:action look :parameters (?b - box) :effect (seen (place ?b)))"
    task = load(files(GO + drop + look, "(seen r9)", rooms=20)).task
    assert [variable.size for variable in task.variables if variable.size > 2] == [20] * 3
    assert not task.axioms and not any(action.conditional for action in task.actions)


def test_messages_show_functions_as_functions():
    task = read(files("(:action a :precondition (seen where) :effect (seen (where)))"), print)
    (schema,) = task.schemas
    assert [task.show(part) for part in conjuncts(schema.precondition)] == [
        "(exists (?where) (and (= (where) ?where) (seen ?where)))"
    ]
    mentioned = {(task.show(test), str(place)) for test, place in schema.mentions}
    assert mentioned == {("(= (where) ?where)", "d:4:26"), ("(seen ?where)", "d:4:26")}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"init": "(= (where) r1)"}, "p:2:57: a second, different value for 'where'"),
        ({"init": "(= (lost) (where))"}, "':init' takes objects as arguments and values"),
        ({"init": "(seen (where))"}, "':init' takes objects as arguments and values"),
        ({"init": "(= (lost) 3)"}, "unknown object '3'"),
        ({"goal": "(seen (wher))"}, "did you mean 'where'?"),
        ({"goal": "(= (wher) r1)"}, "unknown function 'wher'; did you mean 'where'?"),
        ({"goal": "(where r1)"}, "expected a predicate, but 'where' is a function of type room"),
        ({"goal": "(< (where) 1)"}, "expected a number, but 'where' is a function of type room"),
        ({"goal": "(seen (fuel r1))"}, "expected an object, but 'fuel' is a number"),
        ({"goal": "(= (where) undefined)"}, "'undefined' is no object"),
        ({"goal": "(seen (place))"}, "'place' takes 1 argument(s), found 0"),
        ({"more": "(:metric minimize (fuel (where)))"}, "an object fluent in the ':metric'"),
        ({"actions": "(:functions (seen) - room)"}, "both an object fluent and a predicate"),
        ({"actions": "(:functions (home) - rom)"}, "unknown type 'rom'; did you mean 'room'?"),
        ({"actions": "(:action a :effect (assign (where)))"}, "'assign' takes 2 argument(s)"),
    ],
)
def test_a_faulty_use(parts, message):
    with pytest.raises(InputError) as caught:
        read(files(**{"actions": GO} | parts), print)
    assert message in str(caught.value)
