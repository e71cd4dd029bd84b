"""Mutex groups and finite-domain variables, against exhaustive search."""

import itertools
import random

import oracle
import pytest

from aspland.protocol.jobs import InputFile
from aspland.solvers.formats.pddl.reader import read_pddl
from aspland.solvers.preparing.load import grounded
from aspland.solvers.preparing.variables.cases import cases_of
from aspland.solvers.preparing.variables.complements import consumed_negations, with_complements
from aspland.solvers.preparing.variables.lifted_guesses import guess_from_schemas
from aspland.solvers.preparing.variables.pipeline import find_groups, with_guesses
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.lifted import Atom
from aspland.solvers.task.model import Action, Rule, Task, Variable
from aspland.solvers.task.source import Source

SEEDS = range(300)


def binary_task(count, true, actions, goal=(), axioms=(), derived=0):
    return Task(
        names=tuple(name for v in range(count) for name in (f"(p{v})", f"(not (p{v}))")),
        variables=tuple(Variable(2 * v, 2, -(v < count - derived)) for v in range(count)),
        init=tuple(2 * v + (v not in true) for v in range(count)),
        goal=tuple(goal),
        actions=tuple(actions),
        axioms=tuple(axioms),
    )


def drawn(seed):
    """Tokens that move within groups, with flaws. Every small set of atoms is a guess."""
    rng = random.Random(seed)
    basic, derived = rng.randint(0, 7), int(rng.random() < 0.2)
    cut = rng.randint(0, basic)
    groups = [group for group in (range(cut), range(cut, basic)) if group]
    noise, conditional = rng.choice([0, 0.1, 0.3]), rng.random() < 0.5

    def literals(chance, count=basic + derived):
        return {v: rng.random() < 0.5 for v in range(count) if rng.random() < chance}

    def fluents(values):
        return tuple(sorted(2 * v + (not true) for v, true in values.items()))

    def move():
        group = rng.choice(groups)
        source, target = rng.choice(group), rng.choice(group)
        pre, effects = rng.choices(
            [
                ({source: True}, {source: False, target: True}),
                ({source: True}, {source: False}),
                ({}, {source: False}),
                ({}, dict.fromkeys(group, False) | {target: True}),
                ({}, dict.fromkeys(group, False)),
                (dict.fromkeys(group, False), {target: True}),
            ],
            [8, 1, 1, 1, 0.5, 0.5],
        )[0]
        return literals(0.12) | pre, effects | literals(noise / 2, basic)

    actions = []
    for i in range(rng.randint(0, 8) if groups else 0):
        pre, effects = move() if not conditional or rng.random() < 0.6 else ({}, {})
        moves = [move() for _ in range(rng.choice([0, 1, 2, 3]) * conditional)]
        rules = [Rule(fluents(when), f) for when, then in moves for f in fluents(then)]
        if moves and rng.random() < 0.3:
            effects = {v: False for v, true in moves[0][0].items() if true and v < basic} | effects
        ruled = {rule.fluent // 2 for rule in rules}
        rules += [Rule((), f) for f in fluents(effects) if f // 2 in ruled]
        rules.sort(key=lambda rule: rule.fluent % 2 == 0)
        plain = tuple(f for f in fluents(effects) if f // 2 not in ruled)
        actions.append(Action(f"(a{i})", fluents(pre), plain, rng.randint(0, 3), tuple(rules)))
    true = {rng.choice(group) for group in groups if rng.random() < 0.9}
    true |= {v for v in range(basic) if rng.random() < noise / 2}
    axioms = [Rule(fluents(literals(0.3, basic)), 2 * basic) for _ in range(2 * derived)]
    task = binary_task(basic + derived, true, actions, fluents(literals(0.25)), axioms, derived)
    sets = (itertools.combinations(range(basic + derived), size) for size in range(5))
    return task, [*map(tuple, groups), *itertools.chain(*sets)]


def behaviour(task):
    """For each reachable state, by its true atoms: whether it is a goal, and where actions lead."""

    def atoms(state):
        return frozenset(task.names[f] for f in state if task.names[f].startswith("(p"))

    states = oracle.distances(task)
    found = {
        atoms(state): (
            state.issuperset(task.goal),
            {
                (a.name, a.cost, atoms(oracle.step(task, state, a)))
                for a in task.actions
                if state.issuperset(a.pre)
            },
        )
        for state in states
    }
    assert len(found) == len(states)
    return found


def test_accepted_groups_hold_in_every_reachable_state():
    accepted = 0
    for seed in SEEDS:
        task, guesses = drawn(seed)
        arrays = arrays_of(task)
        groups, _ = find_groups(arrays, cases_of(arrays), guesses)
        accepted += bool(groups)
        for state, group in itertools.product(oracle.distances(task), groups):
            assert sum(2 * atom in state for atom in group) <= 1, (seed, group)
    assert accepted > len(SEEDS) / 3


@pytest.mark.parametrize("guessed", [2, None])
def test_the_encoding_has_the_same_plans(guessed):
    for seed in SEEDS:
        task, guesses = drawn(seed)
        encoded = with_guesses(arrays_of(task), guesses[:guessed]).task()
        assert behaviour(encoded) == behaviour(task), seed
        if not any(action.conditional for action in task.actions):
            assert not any(action.conditional for action in encoded.actions), seed
        for action in encoded.actions:
            ruled = {rule.fluent for rule in action.conditional}
            conditions = (rule.conditions for rule in action.conditional)
            for fluents in action.pre, *conditions, *({*action.effects, f} for f in ruled):
                assert len({encoded.variable_of[f] for f in fluents}) == len(fluents), seed


def test_complements_keep_the_plans():
    complemented = 0
    for seed in SEEDS:
        task, guesses = drawn(seed)
        negated = consumed_negations(arrays := arrays_of(task))
        complemented += bool(len(negated))
        wider = with_complements(arrays, negated)
        # `behaviour` goes by the names of true atoms, and a false complement has one.
        wider.names[len(task.names) :] = ["(complement)"] * 2 * len(negated)
        new = range(len(task.variables), len(wider.sizes))
        more = [(*guess, atom) for guess in guesses[:2] for atom in new]
        assert behaviour(with_guesses(wider, more + guesses[:2]).task()) == behaviour(task), seed
    assert complemented >= 30


LOCK = """
(define (domain lock) (:predicates (busy) (at ?x) (next ?x ?y) (done ?x))
  (:action start :parameters (?x) :precondition (not (busy)) :effect (and (busy) (at ?x)))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))
    :effect (and (not (at ?x)) (at ?y)))
  (:action stop :parameters (?x) :precondition (at ?x)
    :effect (and (not (at ?x)) (not (busy)) (done ?x))))
(define (problem three) (:domain lock) (:objects a b c) (:init (next a b) (next b c))
  (:goal (and (done a) (done c))))
"""


def test_a_group_may_rest_on_a_negation():
    lifted = read_pddl([Source(InputFile("lock.pddl", LOCK))], lambda _: None)
    task = grounded(lifted, lambda _: None, lambda _: None, simplify=False).task
    values = [{task.names[fluent] for fluent in each.fluents} for each in task.variables]
    assert {"(at a)", "(at b)", "(at c)", "(not (busy))"} in values
    assert oracle.optimum(task) == 4


def test_an_action_that_adds_nothing_does_not_hide_a_group():
    idle = Action("(swap)", (0, 2), (), 1)
    assert with_guesses(arrays_of(binary_task(3, {0}, [*RING, idle])), []).sizes.tolist() == [3]


def step(source, target):
    return Action(f"(go {source})", (2 * source,), tuple(sorted((2 * source + 1, 2 * target))), 1)


RING = [step(0, 1), step(1, 2), step(2, 0)]


@pytest.mark.parametrize(
    ("extra", "sizes"),
    [
        ([], [3]),
        ([Action("(leave)", (0,), (1,), 1)], [4]),
        ([Action("(sweep)", (), (1, 3, 5), 1)], [4]),
        ([Action("(knock)", (), (1,), 1)], [3, 2]),
        ([Action("(implied)", (0, 3), (1, 4), 1)], [3]),
        ([Action("(negated)", (3,), (), 1)], [3, 2]),
        ([Action("(never)", (0, 2), (4,), 1)], [3]),
        ([Action("(copy)", (0,), (2,), 1)], [2, 2, 2]),
    ],
)
def test_variables_are_no_larger_or_more_than_needed(extra, sizes):
    task = binary_task(3, {0}, RING + extra)
    assert with_guesses(arrays_of(task), [(0, 1, 2)]).sizes.tolist() == sizes


def test_a_group_is_found_without_schemas():
    assert with_guesses(arrays_of(binary_task(3, {0}, RING)), []).sizes.tolist() == [3]


def test_a_negative_goal_that_a_positive_one_implies_is_dropped():
    encoded = with_guesses(arrays_of(binary_task(3, {0}, RING, goal=(1, 2, 5))), [(0, 1, 2)])
    assert [encoded.names[f] for f in encoded.goal] == ["(p1)"]
    assert encoded.sizes.tolist() == [3]


def test_an_atom_that_nothing_reads_stays_out_of_the_variable():
    encoded = with_guesses(arrays_of(binary_task(4, {0}, [*RING, step(0, 3)])), [(0, 1, 2, 3)])
    assert encoded.names[3:] == ["(var0 = <none of those>)", "(p3)", "(not (p3))"]


def test_a_guess_that_passes_the_sample_is_still_checked_on_all_actions():
    actions = [*RING * 3000, Action("(copy)", (0,), (2,), 1)]
    actions.insert(1, actions.pop())
    assert with_guesses(arrays_of(binary_task(3, {0}, actions)), [(0, 1, 2)]).sizes.max() == 2


ROBOT = """
(define (domain robot)
  (:predicates (at ?r) (in ?b ?r) (held ?b) (free) (lit ?r) (dark ?r))
  (:action go :parameters (?a ?b) :precondition (at ?a) :effect (and (not (at ?a)) (at ?b)))
  (:action pick :parameters (?b ?r) :precondition (and (at ?r) (in ?b ?r) (free))
    :effect (and (held ?b) (not (in ?b ?r)) (not (free))))
  (:action drop :parameters (?b ?r) :precondition (and (at ?r) (held ?b))
    :effect (and (not (held ?b)) (in ?b ?r) (free)))
  (:action light :parameters (?r) :effect (and (lit ?r) (not (dark ?r))))
  (:action dim :parameters (?r) :effect (and (dark ?r) (not (lit ?r)))))
(define (problem two) (:domain robot) (:objects x y) (:init (at x)) (:goal (at y)))
"""


def test_the_schemas_suggest_their_groups():
    domain, problem = ROBOT.split("(define (problem")
    files = [InputFile("d.pddl", domain), InputFile("p.pddl", f"(define (problem{problem}")]
    lifted = read_pddl([Source(file) for file in files], lambda _: None)
    atoms = [
        Atom(name, arguments)
        for name, arity in lifted.predicates.items()
        for arguments in itertools.product("xy", repeat=arity)
    ]
    guesses = guess_from_schemas(lifted, atoms)
    shown = {" ".join(sorted(lifted.show(atoms[v]) for v in guess)) for guess in guesses}
    assert shown >= {
        "(at x) (at y)",
        "(free) (held x) (held y)",
        "(held x) (in x x) (in x y)",
        "(dark y) (lit y)",
    }
    assert "(in x x) (in x y)" not in shown
