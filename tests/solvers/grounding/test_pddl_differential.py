"""Random ADL tasks: the way through the translator must agree with the lifted semantics."""

import heapq
import itertools
import math
import random

import oracle
import pytest

from aspland import InputFile
from aspland.solvers.grounding.load import load, read
from aspland.solvers.task import semantics


def random_files(rng):
    def atom(terms, predicates):
        return f"({rng.choice(predicates)} {rng.choice(terms)})"

    def condition(terms, predicates, depth=2):
        kind = rng.choice(["atom", "not", "and", "or", "forall", "exists"][: 6 if depth else 2])
        if kind in ("atom", "not"):
            return atom(terms, predicates) if kind == "atom" else f"(not {atom(terms, predicates)})"
        if kind in ("and", "or"):
            first, second = (condition(terms, predicates, depth - 1) for _ in range(2))
            return f"({kind} {first} {second})"
        body = condition([*terms, "?y"], predicates, depth - 1)
        return f"({kind} (?y - {rng.choice(types)}) {body})"

    def effect(terms):
        change = rng.choice(["{}", "{}", "(not {})"]).format(atom(terms, "pq"))
        return rng.choice([change, f"(when {condition(terms, 'pqd', 1)} {change})"])

    types = ["left", "right", "(either left right)", "object", "object"]
    actions = [
        f"(:action a{i} :parameters (?x - {rng.choice(types)}) "
        f":precondition {condition(['?x'], 'pqd')} "
        f":effect (and {effect(['?x'])} {effect(['?x', 'b'])} "
        f"(forall (?y - {rng.choice(types)}) {effect(['?x', '?y'])}) "
        f"(increase (total-cost) {rng.choice([0, 1, 2.5])})))"
        for i in range(4)
    ]
    domain = (
        "(define (domain d) (:types left right) (:constants a b - left c - right) "
        f"(:predicates (p ?x) (q ?x) (d ?x)) "
        f"(:derived (d ?x) {condition(['?x', 'a'], 'pq')}) {' '.join(actions)})"
    )
    init = " ".join(atom("abc", "pq") for _ in range(2))
    goal = " ".join(condition(list("abc"), "pqd", 1) for _ in range(2))
    problem = (
        f"(define (problem p) (:init {init}) (:goal (and {goal})) (:metric minimize (total-cost)))"
    )
    return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]


def lifted_optimum(task):
    counter, seen = itertools.count(1), set()
    queue = [(0, 0, frozenset(task.init))]
    while queue:
        cost, _, basic = heapq.heappop(queue)
        if basic in seen:
            continue
        seen.add(basic)
        state = semantics.with_derived(task, basic)
        if semantics.satisfied(task, state, task.goal, {}):
            return cost
        for schema in task.schemas.values():
            for binding in semantics.bindings(task, schema.parameters, {}):
                if semantics.satisfied(task, state, schema.precondition, binding):
                    after = frozenset(semantics.apply(task, basic, state, schema, binding))
                    heapq.heappush(
                        queue,
                        (cost + semantics.cost_of(task, schema, binding), next(counter), after),
                    )
    return math.inf


@pytest.mark.parametrize("seed", range(60))
def test_grounding_keeps_the_optimum(seed):
    files = random_files(random.Random(seed))
    loaded = load(files, print)
    assert oracle.optimum(loaded.task) * loaded.unit == lifted_optimum(read(files, print))
