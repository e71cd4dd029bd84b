"""The grounder against exhaustive search, also on the paths that only large tasks take."""

import heapq
import itertools
import math
import random

import clingo
import loading
import pytest
from agreement import make_case
from samples import COURIER

from aspland import InputFile
from aspland.inputs import read_inputs
from aspland.solvers.formats.reading import read
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.grounding import atoms
from aspland.solvers.preparing.load import grounded

AS_IF_LARGE = {
    "every disjunction derived": [(tuning, "COPIED_ALTERNATIVES", 1)],
    "never multiplied out": [(tuning, "COPIED_COMBINATIONS", 1)],
    "no room for copies": [(tuning, "SPARE_COPIES", -math.inf)],
    "every definition guarded": [(tuning, "UNGUARDED_INSTANCES", -1)],
    "long keys, nothing inlined": [(atoms, "_MACHINE_KEYS", 0), (tuning, "INLINED_DEPTH", 0)],
}


def pddl(domain, problem):
    return [
        InputFile("domain.pddl", f"(define (domain d) {domain})"),
        InputFile("problem.pddl", f"(define (problem p) {problem})"),
    ]


@pytest.mark.parametrize("setting", AS_IF_LARGE)
def test_the_optimum_is_kept(setting, monkeypatch):
    for module, name, value in AS_IF_LARGE[setting]:
        monkeypatch.setattr(module, name, value)
    first = 2000 + 100 * list(AS_IF_LARGE).index(setting)
    for seed in range(first, first + 70):
        case = make_case("pddl", seed)
        assert loading.optimum(case.files) == case.optimum, seed


OBJECTS, VARIABLES = "abc", ["?u", "?v", "?w", "?x", "?y"]
PAIRS = list(itertools.product(OBJECTS, repeat=2))


def long_body(rng, names):
    """Literals as (positive, predicate, first, second)."""
    return [
        (name != "=" and rng.random() < 0.75, name, *rng.sample(VARIABLES, 2))
        for name in rng.choices(names, k=rng.randint(3, 6))
    ]


def as_text(body):
    return " ".join(f"({n} {a} {b})" if p else f"(not ({n} {a} {b}))" for p, n, a, b in body)


def matches(body, facts):
    """The pairs of objects for ?u and ?v with which the body holds."""
    facts = facts | {("=", x, x) for x in OBJECTS}
    bindings = (dict(zip(VARIABLES, x, strict=True)) for x in itertools.product(OBJECTS, repeat=5))
    return {
        (on["?u"], on["?v"])
        for on in bindings
        if all(((name, on[a], on[b]) in facts) == positive for positive, name, a, b in body)
    }


def fewest_steps(body, init, goal):
    queue, seen = [(0, sorted(init))], set()
    while queue:
        steps, facts = heapq.heappop(queue)
        if goal in facts:
            return steps
        for pair in matches(body, set(facts)):
            if (after := frozenset({*facts, ("q", *pair)})) not in seen:
                seen.add(after)
                heapq.heappush(queue, (steps + 1, sorted(after)))
    return math.inf


def test_long_bodies_are_split_without_loss():
    """`far` is static, so its negation needs it exactly. The action's body may be relaxed."""
    optima = set()
    for seed in range(80):
        rng = random.Random(seed)
        static, body = long_body(rng, ["p", "p", "="]), long_body(rng, ["p", "q", "far", "="])
        init = {(n, *pair) for n, k in (("p", 4), ("q", 5)) for pair in rng.sample(PAIRS, k)}
        goal = rng.choice([fact for pair in PAIRS if (fact := ("q", *pair)) not in init])
        files = pddl(
            "(:predicates (p ?a ?b) (q ?a ?b) (far ?a ?b))"
            f"(:derived (far ?u ?v) (exists (?w ?x ?y) (and {as_text(static)})))"
            f"(:action go :parameters ({' '.join(VARIABLES)})"
            f" :precondition (and {as_text(body)}) :effect (q ?u ?v))",
            f"(:objects a b c) (:init {as_text((True, *fact) for fact in sorted(init))})"
            f"(:goal {as_text([(True, *goal)])})",
        )
        far = {("far", *pair) for pair in matches(static, init)}
        optima.add(best := fewest_steps(body, init | far, goal))
        assert loading.optimum(files) == best, seed
    assert {1, math.inf} <= optima


@pytest.mark.parametrize("place", ["precondition", "effect", "goal"])
def test_disjunctions_under_a_quantifier_grow_linearly(place):
    def size(count):
        formula = {place: "(forall (?x) (or (a ?x) (b ?x)))"}
        task = loading.load(
            pddl(
                "(:predicates (a ?x) (b ?x) (g))"
                "(:action a :parameters (?x) :effect (a ?x))"
                "(:action b :parameters (?x) :effect (b ?x))"
                f"(:action end :precondition {formula.get('precondition', '()')}"
                f" :effect (when {formula.get('effect', '()')} (g)))",
                f"(:objects {' '.join(f'o{i}' for i in range(count))})"
                f"(:goal (and (g) {formula.get('goal', '')}))",
            )
        ).task
        return len(task.actions) + len(task.axioms) + len(task.variables)

    assert size(300) <= 10 * size(30) < 3000


def test_a_small_disjunction_leaves_no_axiom():
    files = pddl(
        "(:predicates (a) (b) (g) (either)) (:derived (either) (or (a) (b)))"
        "(:action a :effect (a)) (:action b :effect (b))"
        "(:action end :precondition (either) :effect (g))",
        "(:goal (g))",
    )
    task = loading.load(files).task
    assert not task.derived and [action.name for action in task.actions].count("(end)") == 2


def test_a_negative_cost_is_no_error_if_its_action_is_unreachable():
    files = pddl(
        "(:predicates (locked) (g)) (:action lock :effect (locked)) (:action end :effect (g))"
        "(:action cheat :precondition (not (locked)) :effect (and (g) (increase (total-cost) -1)))",
        "(:init (locked)) (:goal (g)) (:metric minimize (total-cost))",
    )
    assert loading.optimum(files) == 0


def test_no_name_enters_a_program(monkeypatch):
    programs, add = [], clingo.Control.add
    monkeypatch.setattr(clingo.Control, "add", lambda *a: (programs.append(a[-1]), add(*a)))
    name = '#include"x".%*'
    files = [InputFile(f.name, f.text.replace("mill", name)) for f in read_inputs(COURIER)]
    assert f"(drive depot {name})" in [action.name for action in loading.load(files).task.actions]
    assert programs and set("".join(programs).replace("#show", "").replace("not", "")) <= set(
        "rtV0123456789(),.:-!=/ \n"
    )


def test_each_phase_tells_its_counts():
    notes = []
    grounded(read(read_inputs(COURIER), print), print, notes.append, simplify=True)
    assert "3 action schemas" in notes[1] and notes[-1].startswith("simplifying 9 actions")


def test_a_cost_may_read_a_parameter_only_in_its_condition():
    files = pddl(
        "(:predicates (toll ?x) (at ?x)) (:action go :parameters (?x)"
        " :effect (and (at ?x) (when (toll ?x) (increase (total-cost) 5))))",
        "(:objects a b c) (:init (toll b)) (:goal (and (at a) (at b) (at c)))"
        "(:metric minimize (total-cost))",
    )
    assert loading.optimum(files) == 5
