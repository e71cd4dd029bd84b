"""Random tasks in their exact form, each with the graph of its first states."""

import contextlib
import functools
import heapq
import random
from typing import NamedTuple
from unittest import mock

import lifted_text
import numpy as np
import unbounded_random

from aspland import InputFile
from aspland.solvers.formats.reading import read
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.load import grounded
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.search.numeric.exact import Fractions
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.task.errors import UnsupportedInput

SEEDS = 70
_EXPANDED = 60


class _Offered(Exception):
    pass


def exact_form(files, settings=None):
    """None if the task has none."""

    def take(task):
        raise _Offered(task)

    def ignore(_):
        pass

    with mock.patch.multiple(tuning, SEARCH_WORK=2000, **(settings or {})):
        try:
            with contextlib.suppress(Unsolvable, UnsupportedInput):
                grounded(read(files, ignore), ignore, ignore, simplify=False, offer=take)
        except _Offered as offered:
            return offered.args[0]
    return None


def space_of_fractions(numeric):
    space = NumericSpace(numeric)
    while not isinstance(space.numbers, Fractions):
        space.widen()
    return space


class Edge(NamedTuple):
    source: int
    action: int
    cost: int
    target: int


class Graph:
    """The states are numbered breadth first. Only the first ones have edges, or count as goals."""

    def __init__(self, numeric, space=None, expanded=_EXPANDED):
        self.numeric, self.space = numeric, space or space_of_fractions(numeric)
        numbers, self.edges, self.goals, self.expanded = {tuple(self.space.init[0]): 0}, [], [], 0
        while self.expanded < min(expanded, len(numbers)):
            layer = list(numbers)[self.expanded : expanded]
            found = self.space.expand(np.array(layer, np.uint64))
            self.goals += (found.goals + self.expanded).tolist()
            for parent, action, cost, state in zip(*(a.tolist() for a in found[1:]), strict=True):
                target = numbers.setdefault(tuple(map(np.uint64, state)), len(numbers))
                self.edges.append(Edge(parent + self.expanded, action, cost, target))
            self.expanded += len(layer)
        self.states = np.array(list(numbers), np.uint64)
        self.holding = self.space.holding(self.states, np.arange(len(numeric.task.names)))
        self.grains = self.space.grains(self.states)

    @functools.cached_property
    def onward(self):
        """For each state with a known way to a goal: what that costs, and its first edge."""
        known, queue = {}, [(0, goal, ()) for goal in self.goals]
        entering = {}
        for edge in self.edges:
            entering.setdefault(edge.target, []).append(edge)
        while queue:
            cost, state, first = heapq.heappop(queue)
            if state not in known:
                known[state] = cost, first
                for edge in entering.get(state, []):
                    heapq.heappush(queue, (cost + edge.cost, edge.source, edge))
        return known

    def plans(self, rng, count):
        """The edges of some plans, which stray before they head for a goal. The first does not."""
        for strays in range(count if 0 in self.onward else 0):
            plan, state = [], 0
            for _ in range(3 * strays):
                if ways := [e for e in self.edges if e.source == state and e.target in self.onward]:
                    plan.append(rng.choice(ways))
                    state = plan[-1].target
            while edge := self.onward[state][1]:
                plan.append(edge)
                state = edge.target
            yield plan


@functools.cache
def random_graphs():
    """Of tasks that have a floor. Every other one keeps its conditional updates as options."""
    graphs = []
    for seed in range(SEEDS):
        rng = random.Random(f"exact {seed}")
        task, _ = unbounded_random.random_task("unbounded" if seed % 5 else "rewards", rng)
        files = [InputFile(name, text) for name, text in lifted_text.write(task, rng).items()]
        numeric = exact_form(files, seed % 2 and {"FEW_CASES": 0, "SPARE_ACTIONS": -1000})
        if numeric is not None and not numeric.floorless:
            graphs.append(Graph(numeric))
    return graphs + [Graph(exact_form(*written), expanded=150) for written in _WRITTEN]


def pddl(actions, init, goal, metric=""):
    """`actions` are pairs of a precondition and an effect, and are named a0, a1 and so on."""
    schemas = " ".join(
        f"(:action a{number} :precondition (and {pre}) :effect (and {effect}))"
        for number, (pre, effect) in enumerate(actions)
    )
    text = f"""
        (define (domain d) (:predicates (p) (q) (r)) (:functions (x) (y) (z) (total-cost))
          {schemas})
        (define (problem t) (:domain d) (:init {init}) (:goal (and {goal})) {metric})"""
    return [InputFile("task.pddl", text)]


ZEROS = "(= (x) 0) (= (y) 0) (= (z) 0)"
_AS_OPTIONS = {"FEW_CASES": 0, "SPARE_ACTIONS": -1000}
_UP, _DOWN = ("", "(increase (x) 1)"), ("", "(decrease (x) 1)")
_WRITTEN = [
    (pddl([("", "(increase (y) 1)"), ("", "(increase (x) (y))")], ZEROS, "(>= (x) 12)"),),
    (pddl([("", "(increase (y) 1) (increase (x) (y))")], ZEROS, "(>= (x) 45)"),),
    (
        pddl(
            [("", "(increase (y) 1)"), ("", "(increase (x) (y))"), ("", "(increase (x) 5)")],
            ZEROS,
            "(>= (x) 15)",
        ),
    ),
    (pddl([("", "(scale-up (x) 3)"), _DOWN], "(= (x) 2)", "(>= (x) 50)"),),
    (pddl([("(< (x) 4)", "(assign (x) (* (x) (x)))"), _UP], "(= (x) 2)", "(>= (x) 9)"),),
    (pddl([("", "(assign (x) 5)"), ("(> (x) 3)", "(decrease (x) 1)")], "", "(< (x) 5)"),),
    (pddl([("", "(assign (x) 0)"), _DOWN], "", "(>= (x) 0)"),),
    (pddl([_UP, _DOWN, ("(> (x) 1)", "(p)"), ("(< (x) -1)", "(q)")], ZEROS, "(p) (q) (= (x) 0)"),),
    (pddl([_UP, _DOWN], ZEROS, "(not (= (x) 0)) (not (= (x) 1)) (or (< (x) 0) (> (x) 3))"),),
    (
        pddl(
            [("", "(p)"), ("", "(when (p) (decrease (x) 3)) (increase (y) 1)"), _UP],
            ZEROS,
            "(>= (+ (x) (y)) 3)",
        ),
        _AS_OPTIONS,
    ),
    (
        pddl(
            [_UP, ("", "(when (> (x) 1) (increase (y) 1)) (when (< (x) 3) (increase (z) 1))")],
            ZEROS,
            "(>= (y) 1) (>= (z) 1) (>= (x) 0)",
        ),
        _AS_OPTIONS,
    ),
]
"""What random tasks seldom have."""
