"""Numbers as finite-domain variables: step by step against their meaning, and each bound."""

import random

import in_process
import loading
import oracle
import pytest
from counter_tasks import Counters, Move, pddl, random_counters, value

from aspland.solvers.formats.reading import read
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.numbers import (
    copies,
    invariants,
    pipeline,
    tables,
)
from aspland.solvers.preparing.numbers.bounds import proved_bounds
from aspland.solvers.preparing.simplifying.simplify import Unsolvable
from aspland.solvers.task.errors import UnsupportedInput
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.model import HIDDEN

STATES = 40
SEEDS = 40
AS_OPTIONS = [(tuning, "FEW_CASES", 0), (tuning, "SPARE_ACTIONS", -1000)]
SETTINGS = {
    "plain copies": [],
    "conditional effects": [
        (tuning, "PLAIN_COPIES", (1,)),
        (tuning, "LEAST_SAVING", 0),
        (tuning, "SPARE_ACTIONS", -1000),
    ],
    "options": AS_OPTIONS,
    "options and a search": [*AS_OPTIONS, (tuning, "QUICK_COMBINATIONS", 0)],
    "values from a search": [(tuning, "QUICK_COMBINATIONS", 0)],
}


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(tables, "MAX_VALUES", 12)
    monkeypatch.setattr(tuning, "SEARCH_WORK", 20_000)


def reachable(counters):
    """The first few states."""
    states = [counters.start]
    for state in states:
        for after, _ in counters.successors(state).values():
            if after not in states and len(states) < STATES:
                states.append(after)
    return states


def endings(task, state):
    """In how many ways hidden steps reach the goal. No other step may follow one."""
    count = int(state.issuperset(task.goal))
    for action in (a for a in task.actions if a.name == HIDDEN and state.issuperset(a.pre)):
        after = oracle.step(task, state, action)
        assert action.cost == 0
        assert all(a.name == HIDDEN for a in task.actions if after.issuperset(a.pre))
        count += endings(task, after)
    return count


def check_side_by_side(counters, loaded):
    task = loaded.task
    pairs = [(counters.start, oracle.start(task))]
    for own, state in pairs:
        expected = counters.successors(own)
        actions = [a for a in task.actions if a.name != HIDDEN and state.issuperset(a.pre)]
        assert sorted(action.name for action in actions) == sorted(expected)
        assert endings(task, state) == bool(value(counters.goal, own))
        for action in actions:
            after, cost = expected[action.name]
            assert action.cost * loaded.unit == cost
            if (pair := (after, oracle.step(task, state, action))) not in pairs:
                pairs += [pair] * (len(pairs) < STATES)


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize("setting", SETTINGS)
def test_each_step_keeps_its_meaning(setting, monkeypatch):
    for module, name, low in SETTINGS[setting]:
        monkeypatch.setattr(module, name, low)
    compared = 0
    for seed in range(SEEDS):
        counters = random_counters(random.Random(f"{setting} {seed}"))
        try:
            loaded = loading.load(counters.files())
        except Unsolvable:
            assert not any(value(counters.goal, state) for state in reachable(counters)), seed
        except UnsupportedInput:
            assert len(reachable(counters)) > tables.MAX_VALUES, seed
        else:
            check_side_by_side(counters, loaded)
            compared += 1
    assert compared > SEEDS / 3


def counting_up(counter):
    return Move(f"up-{counter}", ("<", counter, 2), [(ALWAYS, "increase", counter, 1)], 1)


ALWAYS = ("and",)
ZEROS = {"p": False, "q": False, "x": 0, "y": 0, "z": 0}
UP = [counting_up(counter) for counter in "xyz"]
TWICE = [(ALWAYS, "assign", "z", "x"), (ALWAYS, "assign", "z", "y")]
BOTH = [(("and", (">", c, 0), ("not", (">", "z", 2))), "increase", "z", 1) for c in "xy"]
LONG_SUM = (">", ("+", ("*", 0.5, "x"), "y"), ("+", "z", 1))
DOUBLING = [(ALWAYS, "increase", "x", "x"), (("=", "x", 4), "add", "p", None)]
WRITTEN = {
    "two checks of the goal": Counters(ZEROS, UP, ("and", ("<", "x", "y"), ("<=", "y", "z"))),
    "a long sum": Counters(ZEROS, UP, ("and", LONG_SUM, ("not", ("=", ("+", "x", "y"), "z")))),
    "a long sum without a value": Counters(
        ZEROS | {"z": None}, [*UP[:2], Move("copy", ALWAYS, TWICE[:1], 1)], ("not", LONG_SUM)
    ),
    "two assignments": Counters(ZEROS, [*UP[:2], Move("copy", ALWAYS, TWICE, 1)], ALWAYS),
    "two updates under when": Counters(
        ZEROS, [*UP[:2], Move("both", ALWAYS, BOTH, 1)], ("=", "z", 2)
    ),
    "no value under when": Counters(
        ZEROS | {"z": None},
        [UP[0], Move("one", ALWAYS, BOTH[:1], 1), Move("set", ALWAYS, TWICE[:1], 1)],
        ALWAYS,
    ),
    "a comparison that only a search follows": Counters(
        ZEROS | {"x": 1},
        [Move("double", ("not", "p"), DOUBLING, 1), Move("last", "p", TWICE[:1], 1)],
        ("=", "z", 8),
    ),
}


@pytest.mark.usefixtures("low_limits")
@pytest.mark.parametrize("case", WRITTEN)
def test_rare_steps_keep_their_meaning(case, monkeypatch):
    for setting in AS_OPTIONS:
        monkeypatch.setattr(*setting)
    check_side_by_side(WRITTEN[case], loading.load(WRITTEN[case].files()))


def bounds_of(files):
    numeric = pipeline.ground_numeric(read(files, lambda _: None), print, lambda _: None)
    return proved_bounds(numeric)


def test_no_reachable_state_breaks_a_bound():
    checked = 0
    for seed in range(SEEDS):
        counters = random_counters(random.Random(seed))._replace(goal=("and",))
        states = reachable(counters)
        for (function, sign), bound in bounds_of(counters.files()).items():
            values = (state[function.name] for state in states)
            assert all(sign * own <= bound for own in values if own is not None), seed
            checked += 1
    assert checked > SEEDS


def actions(*pairs):
    return "\n".join(
        f"(:action a{number} :parameters () :precondition (and {pre}) :effect (and {effect}))"
        for number, (pre, effect) in enumerate(pairs)
    )


TAKE = "(p)", "(not (p)) (q) (increase (x) 3)"
RANGES = {
    "guards": ([("(<= (x) 4)", "(increase (x) 2)"), ("(>= (x) 1)", "(decrease (x) 1)")], 0, 6),
    "a negated guard": ([("(not (> (x) 4))", "(increase (x) 1)")], 1, 5),
    "a guard on the result": ([("(<= (+ (x) (y)) 9)", "(increase (x) (y))")], 1, 9),
    "another function's bound": (
        [("(<= (x) (y))", "(increase (x) 1)"), ("(<= (y) 6)", "(increase (y) 1)")],
        1,
        8,
    ),
    "tied to atoms": ([TAKE, ("(q)", "(not (q)) (p) (decrease (x) 3)")], 1, 4),
    "a kept sum": ([("(>= (y) 1)", "(decrease (y) 1) (increase (x) 0.5)")], 1, 2),
    "an option": ([TAKE, ("", "(when (q) (increase (x) 1))")], 1, None),
    "a guarded option": ([("", "(when (<= (x) 3) (increase (x) 1))")], 1, 4),
    "an atom that comes back": ([TAKE, ("(q)", "(p)")], 1, None),
    "an atom that may come back": ([TAKE, ("", "(when (< (y) (x)) (p))")], 1, None),
    "a source with no floor": ([("", "(decrease (y) 1) (increase (x) 1)")], 1, None),
    "a growing amount": ([("(>= (y) 0)", "(increase (x) (y)) (increase (y) 1)")], 1, None),
    "a guard that fails on no value": (
        [("(not (> (+ (x) (* 0 (z))) 4))", "(increase (x) 1)"), ("", "(assign (z) 1)")],
        1,
        None,
    ),
}


@pytest.mark.parametrize("rule", RANGES)
def test_the_proved_range(rule, monkeypatch):
    for setting in AS_OPTIONS:
        monkeypatch.setattr(*setting)
    pairs, lowest, highest = RANGES[rule]
    bounds = bounds_of(pddl(actions(*pairs), "(p) (= (x) 1) (= (y) 2)", "(> (x) (y))"))
    assert (bounds.get((Atom("x", ()), -1)), bounds.get((Atom("x", ()), 1))) == (-lowest, highest)


def test_a_wrong_proposal_proves_nothing(monkeypatch):
    monkeypatch.setattr(invariants.Invariants, "_proposed", lambda *_: {})
    assert (Atom("x", ()), 1) not in bounds_of(pddl(actions(TAKE), "(p) (= (x) 1)", "(> (x) 2)"))


def test_a_search_finds_the_values_that_no_rule_bounds():
    files = pddl(actions(("(not (= (x) 16))", "(scale-up (x) 2)")), "(= (x) 1)", "(> (x) 9)")
    assert loading.optimum(files) == 4
    once = pddl(actions(("(p)", "(not (p)) (scale-up (x) (x))")), "(p) (= (x) 3)", "(> (x) 3)")
    names = loading.load(once).task.names
    assert [name for name in names if "(x)" in name] == ["(= (x) 3)", "(= (x) 9)"]


COUNT = "(< (x) 20) (< (y) 20)", "(increase (x) 1) (increase (y) 1)"
REFUSALS = {
    "endless": ([("", "(increase (x) 1)")], None, "2,000 values; no precondition .* from above$"),
    "wide": ([("(< (x) 5000)", "(increase (x) 1)")], None, "limit of 2,000 values$"),
    "long": ([("", "(scale-up (x) (x))")], None, "limit of 512 bits"),
    "many copies": ([COUNT], (copies, "MAX_COPIES", 100), "copies of actions"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_the_function_and_its_update(case, monkeypatch):
    pairs, limit, cause = REFUSALS[case]
    if limit:
        monkeypatch.setattr(*limit)
    files = pddl(actions(*pairs), "(= (x) 2) (= (y) 2)", "(> (x) 3)")
    place = r"^domain.pddl:3:\d+: not supported: the function \(x\) "
    with pytest.raises(UnsupportedInput, match=f"{place}.*{cause}"):
        loading.load(files)


def test_an_action_cost_that_may_be_negative_is_refused():
    pair = "(> (x) -2)", "(decrease (x) 1) (when (< (x) 0) (increase (total-cost) -1))"
    files = pddl(actions(pair), "(= (x) 1)", "(< (x) 0)", "(:metric minimize (total-cost))")
    with pytest.raises(UnsupportedInput, match=r"pddl:3:.*\(a0\) may have the negative cost -1"):
        loading.load(files)


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ("(> (x) 30)", "the goal (> (x) 30) is unreachable"),
        ("(> (x) (+ (y) 30))", "the goal (> (x) (+ (y) 30)) is unreachable"),
        (
            "(and (> (x) 3) (not (> (x) 3)))",
            "the goals (> (x) 3) and (not (> (x) 3)) exclude each other",
        ),
    ],
)
def test_a_lost_goal_is_named_as_written(goal, message):
    result = in_process.solve(pddl(actions(COUNT), "(= (x) 2) (= (y) 2)", goal))
    assert result.message.partition(": ")[0] == message
