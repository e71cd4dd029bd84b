"""What the exact form claims of a task, and the estimates that rest on it, in each state."""

import itertools
import math
import random

import numpy as np
import pytest
from exact_graphs import ZEROS, Graph, exact_form, pddl, random_graphs

from aspland.solvers.heuristics.numeric import potentials
from aspland.solvers.heuristics.numeric.heuristic import NumericHeuristic
from aspland.solvers.heuristics.numeric.relaxed_plans import RelaxedPlans
from aspland.solvers.search.numeric.dominance import resources_of
from aspland.solvers.search.numeric.numbers import Overflow
from aspland.solvers.search.numeric.space import NumericSpace
from aspland.solvers.search.numeric.whole import WholeNumbers


def small_graphs():
    return [graph for graph in random_graphs() if np.abs(graph.grains).max(initial=0) < 2**40]


def values(graph, margin):
    columns = graph.grains.astype(np.int64).astype(object)
    start = np.full(len(graph.states), margin.constant, object)
    return sum((factor * columns[function] for function, factor in margin.terms), start)


def margins_of(numeric):
    ways = itertools.chain.from_iterable(numeric.ways.values())
    return [*numeric.limits, *(margin for way in ways for margin in way.margins)]


def test_whole_cells_give_the_graph_that_fractions_give():
    compared = 0
    for graph in random_graphs():
        space = NumericSpace(graph.numeric)
        while isinstance(space.numbers, WholeNumbers):
            try:
                whole = Graph(graph.numeric, space, graph.expanded)
            except Overflow:
                pass
            else:
                assert (whole.edges, whole.goals) == (graph.edges, graph.goals)
                assert (whole.grains == graph.grains).all()
                compared += 1
            space.widen()
    assert compared > len(random_graphs())


def test_no_step_adds_more_to_a_margin_than_its_gain():
    for graph in small_graphs():
        for margin in margins_of(graph.numeric):
            found = values(graph, margin)
            rates = {action: values(graph, rate) for action, rate in margin.rates.items()}
            assert found[0] == margin.initial and found.min() >= margin.least
            for source, action, _, target in graph.edges:
                added = found[target] - found[source]
                assert added <= margin.gains.get(action, 0)
                assert action not in rates or added == rates[action][source]


def test_each_state_keeps_the_limits_and_the_demands_of_its_fluents():
    for graph in small_graphs():
        numeric = graph.numeric
        assert all(values(graph, limit).min() >= 0 for limit in numeric.limits)
        assert all(edge.cost >= numeric.task.actions[edge.action].cost >= 0 for edge in graph.edges)
        for fluent, holds in enumerate(graph.holding):
            for ways in numeric.demands(fluent):
                met = np.zeros(len(holds), bool)
                for fluents, margins in ways:
                    kept = [values(graph, margin) >= 0 for margin in margins]
                    met |= np.all([np.ones_like(met), *graph.holding[list(fluents)], *kept], axis=0)
                assert met[holds].all()


def estimates_of(graph, lessons):
    heuristic = NumericHeuristic(graph.numeric, graph.space, graph.space.task.costs, lambda: None)
    for state in lessons:
        heuristic.learn(graph.states[[state]])
    return heuristic(graph.states)


def check_estimates():
    """Returns in how many states they are exact."""
    rng, exact = random.Random(0), 0
    for graph in random_graphs():
        estimates = estimates_of(graph, [0, *rng.choices(range(len(graph.states)), k=3)])
        for state, (cost, _) in graph.onward.items():
            assert estimates[state] <= cost
            exact += 0 < estimates[state] == cost
    return exact


def test_no_estimate_is_above_the_cost_of_a_known_plan():
    assert check_estimates() > 300


def test_wrong_prices_give_true_estimates(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(potentials.LinearProgram, "duals", lambda own: rng.random(own.rows) - 0.3)
    assert check_estimates()


@pytest.mark.parametrize(
    ("actions", "goal", "estimate"),
    [
        ([("", "(increase (x) 2)"), ("", "(increase (y) 1)")], "(>= (x) 7) (> (y) 2)", 7),
        ([("", "(increase (x) 1)"), ("(>= (x) 5)", "(p)")], "(p)", 6),
        ([("", "(increase (y) 1)"), ("", "(increase (x) (y))")], "(>= (x) 100)", 19),
        ([("", "(increase (y) 1) (increase (x) (y))")], "(>= (x) 50)", 10),
        ([("", "(increase (y) 1) (assign (x) (* (y) (y)))")], "(>= (x) 50)", 1),
        ([("", "(increase (x) 1) (decrease (y) 1)")], "(> (+ (x) (y)) 0)", math.inf),
        ([("", "(increase (x) 1) (decrease (y) 1)")], "(> (x) 0) (>= (y) 0)", math.inf),
    ],
)
def test_the_first_estimate(actions, goal, estimate):
    assert estimates_of(Graph(exact_form(pddl(actions, ZEROS, goal))), [0])[0] == estimate


def test_a_relaxed_plan_is_missing_only_in_a_dead_end():
    for graph in random_graphs():
        estimates = RelaxedPlans(graph.numeric, graph.space)(graph.states)
        assert np.isfinite(estimates[list(graph.onward)]).all()
        assert not estimates[graph.goals].any()


def test_a_relaxed_plan_counts_repetitions():
    task = pddl([("", "(increase (x) 2)"), ("(>= (x) 10)", "(p)")], ZEROS, "(p)")
    graph = Graph(exact_form(task))
    assert RelaxedPlans(graph.numeric, graph.space)(graph.states[:2]).tolist() == [6, 5]


def test_more_of_a_resource_allows_the_same_steps_and_leaves_more():
    pairs = 0
    for graph in small_graphs():
        if (
            len(graph.numeric.grains) < len(graph.numeric.start)
            or None in graph.numeric.start.values()
        ):
            continue
        for function, sign in resources_of(graph.numeric):
            fluents = graph.states[:, : graph.space.fluents.layout.words].tolist()
            others = np.delete(graph.grains, function, axis=0).T.tolist()
            rests = [(*words, *numbers) for words, numbers in zip(fluents, others, strict=True)]
            amounts = sign * graph.grains[function]
            steps = [{} for _ in range(graph.expanded)]
            for edge in graph.edges:
                steps[edge.source][edge.action] = edge
            for poor, rich in itertools.permutations(range(graph.expanded), 2):
                if rests[poor] == rests[rich] and amounts[poor] < amounts[rich]:
                    pairs += 1
                    assert rich in graph.goals or poor not in graph.goals
                    for action, (_, _, cost, target) in steps[poor].items():
                        same = steps[rich][action]
                        assert (same.cost, rests[same.target]) == (cost, rests[target])
                        assert amounts[same.target] >= amounts[target]
    assert pairs > 1000


def test_a_grain_follows_from_all_changes():
    steps = [("", "(increase (x) (/ (y) 2))"), ("", "(increase (y) (* (z) (z)))")]
    steps += [("", "(increase (z) 2)"), ("", "(increase (z) 3)"), ("", "(assign (z) (/ 1 3))")]
    grains = exact_form(pddl(steps, ZEROS, "(> (x) 9)")).grains
    assert {f.name: 1 / grain for f, grain in grains.items()} == {"x": 18, "y": 9, "z": 3}
    assert not exact_form(pddl([("", "(scale-down (x) 2)")], "(= (x) 1)", "(< (x) 0.1)")).grains
