"""A goal, taken apart."""

from aspland import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.task import goals
from aspland.solvers.task.lifted import Atom, Compound, Parameter

TEXT = """
(define (domain d) (:requirements :adl :fluents) (:types t none)
  (:predicates (p ?x) (q ?x ?y)) (:functions (f ?x))
  (:action a :parameters (?x - t) :effect (and (p ?x) (q ?x ?x))))
(define (problem p) (:domain d) (:objects a b - t) (:init (= (f a) 1) (= (f b) 2))
  (:goal (and (p a) (forall (?x - none) (p ?x))
    (forall (?x - t) (and (p ?x) (< (+ (f ?x) 1) 3) (exists (?x - t) (q ?x a)))))))
"""


def names():
    return [goal.name for goal in goals.goals_of(read([InputFile("t.pddl", TEXT)], print))]


def test_forall_is_expanded_and_each_goal_comes_once():
    assert names() == [
        "(p a)",
        "(< (+ (f a) 1) 3)",
        "(exists (?x) (q ?x a))",
        "(p b)",
        "(< (+ (f b) 1) 3)",
    ]


def test_too_many_goals_stay_together(monkeypatch):
    monkeypatch.setattr(goals, "MAX_GOALS", 4)
    assert [name.split()[0] for name in names()] == ["(p", "(forall", "(forall"]


def test_an_inner_variable_hides_an_outer_one():
    over_x = (Parameter("?x", frozenset({"t"})),)
    inner = Compound("exists", (Atom("p", ("?x",)),), over_x)
    task = read([InputFile("t.pddl", TEXT)], print)
    task = task._replace(goal=Compound("forall", (inner,), over_x), spelling={"?x": "?x"})
    assert [goal.demand for goal in goals.goals_of(task)] == [inner]
