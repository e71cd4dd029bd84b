"""The `lifted` solver on tasks that random ones seldom resemble, and at its limits."""

import math

import pytest

from aspland import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.planners.lifted import gates
from aspland.solvers.planners.lifted.layers import Choices, Table
from aspland.solvers.planners.lifted.scope import lacks
from aspland.solvers.planners.lifted.solver import solve
from aspland.solvers.session import LiftedSession, Stop


class Silent:
    def send(self, report):
        pass

    def pending(self):
        return []


def task(actions, init, goal, objects="a b c", constants=""):
    metric = "(:metric minimize (total-cost))" if "total-cost" in actions else ""
    domain = f"""(define (domain d) (:constants {constants})
        (:predicates (p ?x) (q ?x) (r ?x) (link ?x ?y) (wide ?x ?y ?z) (done))
        (:functions (total-cost) (price ?x)) {actions})"""
    problem = f"""(define (problem p) (:domain d) (:objects {objects})
        (:init {init}) (:goal {goal}) {metric})"""
    return read([InputFile("d.pddl", domain), InputFile("p.pddl", problem)], lambda _: None)


def action(parameters, precondition, effect, name="act"):
    return f"""(:action {name} :parameters ({parameters})
        :precondition (and {precondition}) :effect (and {effect}))"""


def optimum(lifted, **options):
    session = LiftedSession(lifted, Silent(), **options)
    solve(session)
    return session.cutoff * session.unit


def names(count):
    return " ".join(f"o{n}" for n in range(count))


MARK = action("?x", "", "(p ?x)", "mark")
THREE_MARKED = "(p ?x) (p ?y) (p ?z) (not (= ?x ?y)) (not (= ?x ?z)) (not (= ?y ?z))"


def test_a_billion_ground_actions_over_alike_objects():
    finish = action("?x ?y ?z", THREE_MARKED, "(wide ?x ?y ?z) (done)")
    assert optimum(task(MARK + finish, "", "(done)", names(1000))) == 4


def test_a_billion_ground_actions_with_formulas_and_conditional_effects():
    needs = f"(or (done) (r ?x) (p ?x)) (exists (?w) (p ?w)) {THREE_MARKED}"
    spread = action("?x ?y ?z", needs, "(forall (?w) (when (p ?w) (and (q ?w) (not (p ?w)))))")
    goal = "(and (exists (?w) (q ?w)) (forall (?w) (not (p ?w))))"
    assert optimum(task(MARK + spread, "", goal, names(1000))) == 4


@pytest.mark.parametrize(
    ("effect", "goal", "steps"),
    [("(when (p b) (done))", "(done)", 2), ("", "(or (p b) (done))", 1)],
)
def test_an_object_that_a_formula_names_is_like_no_other(effect, goal, steps):
    assert optimum(task(MARK + action("", "", effect), "", goal, "", constants="a b")) == steps


def test_a_conditional_delete_spares_what_fails_its_condition():
    sweep = action("", "", "(done) (forall (?w) (when (q ?w) (not (p ?w))))")
    soak = action("?x", "(done)", "(q ?x)", "soak")
    assert optimum(task(sweep + soak, "(p a) (p b) (q b)", "(and (done) (p a) (not (p b)))")) == 1


def test_it_gives_up_on_a_formula_with_too_many_instances(monkeypatch):
    monkeypatch.setattr(gates, "MAX_ROWS", 1000)
    with pytest.raises(Stop, match="formulas"):
        optimum(task(MARK, "", "(forall (?x ?y) (or (p ?x) (p ?y)))", names(40)))


def test_one_step_may_bring_in_several_alike_objects():
    finish = action("?x ?y ?z", THREE_MARKED, "(done)")
    assert optimum(task(finish, "(p a) (p b) (p c)", "(done)")) == 1


def test_objects_that_differ_only_in_a_value_are_not_alike():
    buy = action("?x", "", "(done) (increase (total-cost) (price ?x))")
    assert optimum(task(buy, "(= (price a) 5) (= (price b) 3) (= (price c) 2)", "(done)")) == 2


def test_a_constant_that_a_schema_names_is_like_no_other():
    finish = action("", "(p b)", "(done)")
    assert optimum(task(MARK + finish, "", "(done)", "", constants="a b")) == 2


def test_two_deletes_that_are_one_atom_do_not_balance_two_adds():
    split = action("?x ?y ?u ?v", "(p ?x) (p ?y)", "(not (p ?x)) (not (p ?y)) (p ?u) (p ?v)")
    assert optimum(task(split, "(p a)", "(and (p b) (p c))")) == 1


def test_deleting_what_may_be_false_does_not_balance_an_add():
    shift = action("?x ?y", "", "(not (p ?x)) (p ?y)")
    assert optimum(task(shift, "", "(and (p a) (p b))")) == 2


def test_a_cost_under_a_condition_is_not_paid_by_every_instance():
    mark = action("?x", "", "(p ?x) (when (r ?x) (increase (total-cost) 5))", "mark")
    both = action("", "", "(p a) (p b) (increase (total-cost) 5)")
    assert optimum(task(mark + both, "(r c)", "(and (p a) (p b))", "c", constants="a b")) == 0


def test_a_free_cycle_does_not_keep_the_proof_open():
    move = action("?x ?y", "(p ?x)", "(not (p ?x)) (p ?y)", "move")
    finish = action("", "", "(done) (increase (total-cost) 7)")
    assert optimum(task(move + finish, "(p a)", "(done)")) == 7
    assert optimum(task(move + finish, "(p a)", "(and (p a) (p b))")) == math.inf


def test_a_long_plan_that_is_cheaper_by_one_unit():
    def step(name, needs, adds, cost):
        return action("", needs, f"{adds} (increase (total-cost) {cost})", name)

    actions = [
        step("direct", "", "(done)", 2),
        step("first", "", "(p a)", 1),
        step("second", "(p a)", "(q a)", 0),
        step("third", "(q a)", "(done)", 0),
    ]
    assert optimum(task("".join(actions), "", "(done)", "", constants="a")) == 1


def test_totals_past_32_bits():
    steps, dear = 5, 2**33
    walk = action(
        "?x ?y",
        "(p ?x) (link ?x ?y)",
        "(not (p ?x)) (p ?y) (increase (total-cost) (price ?y))",
    )
    links = " ".join(f"(link o{n} o{n + 1}) (= (price o{n + 1}) {dear + n})" for n in range(steps))
    lifted = task(walk, f"(p o0) (= (price o0) {dear}) {links}", f"(p o{steps})", names(steps + 1))
    assert optimum(lifted) == steps * dear + sum(range(steps))


def test_it_gives_up_on_costs_too_far_apart():
    buy = action("?x", "", "(p ?x) (increase (total-cost) (price ?x))")
    with pytest.raises(Stop, match="2\\^24"):
        optimum(task(buy, f"(= (price a) 1) (= (price b) {2**24 + 2})", "(p b)"))


def test_it_gives_up_on_an_effect_with_too_many_instances():
    prices = " ".join(f"(= (price o{n}) {n})" for n in range(100))
    fill = action("?x ?y ?z", "", "(wide ?x ?y ?z)")
    with pytest.raises(Stop, match="instances"):
        optimum(task(fill, prices, "(wide o1 o2 o3)", names(100)))


def test_it_gives_up_before_the_memory_limit():
    with pytest.raises(Stop, match="memory"):
        optimum(task(MARK, "", "(and (p a) (p b))"), memory_limit=1000)


@pytest.mark.parametrize(
    ("actions", "lack"),
    [
        (MARK + "(:derived (done) (exists (?x) (p ?x)))", "derived predicates"),
        (action("?x", "", "(when (p ?x) (q ?x))"), ""),
        (action("?x", "(or (p ?x) (r ?x))", "(q ?x)"), ""),
        (action("?x", "", "(increase (total-cost) (price ?x))"), "costs that may be negative"),
        (action("", "", "(increase (total-cost) (- 2 (price a)))"), "costs that may be negative"),
    ],
)
def test_it_says_what_it_lacks(actions, lack):
    assert lacks(task(actions, "(= (price b) -1)", "(done)", "b", constants="a")) == lack


def test_a_join_keeps_every_object_that_fits_a_row():
    roads = {("x", "y"), ("y", "x"), ("y", "z")}
    domains = {name: set("xyz") for name in "abc"}
    choices = Choices(domains, [Table(("a", "b"), roads), Table(("b", "c"), roads)])
    ways = {("x", "y", "x"), ("x", "y", "z"), ("y", "x", "y")}
    assert choices.combinations(("a", "b", "c")).rows == ways
