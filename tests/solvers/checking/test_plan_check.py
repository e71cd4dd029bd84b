"""Simultaneous steps and actions of one name, against brute force over orders and choices."""

import itertools
import math
import random
from collections import Counter
from typing import NamedTuple

import pytest

import aspland
from aspland import InputFile
from aspland.solvers.checking.validation import check

BASIC, DERIVED = range(4), range(4, 6)
"""Facts are numbers, and a literal is a fact with its truth. A rule may negate only lower facts."""


class Action(NamedTuple):
    name: str
    pre: list
    effects: list  # Pairs of a condition and a literal; no two set the same fact.
    cost: int


class Case(NamedTuple):
    init: frozenset
    rules: list
    actions: list
    goal: list
    plan: list  # Lists of the names at one time.


def draw(rng, plain, namesakes):
    def literals(facts, *counts):
        return [(fact, rng.random() < 0.6) for fact in rng.sample(facts, rng.choice(counts))]

    facts = BASIC if plain else range(6)
    rules = [
        (head, [(f, true or f == head) for f, true in literals(range(head + 1), 1, 2)])
        for head in ([] if plain else [*DERIVED, *DERIVED])
    ]
    actions = [
        Action(
            name,
            literals(facts, 0, 0, 1, 1, 2),
            [([] if plain else literals(facts, 0, 1, 2), e) for e in literals(BASIC, 0, 1, 1, 2)],
            rng.randint(0, 5),
        )
        for name in "abc"
        for _ in range(rng.randint(1, 3) if namesakes else 1)
    ]
    plan = [rng.choices("abc", k=rng.randint(1, 3)) for _ in range(rng.choice([0, 1, 1, 1, 2, 2]))]
    init = frozenset(fact for fact in BASIC if rng.random() < 0.6)
    return Case(init, rules, actions, literals(facts, 0, 0, 1), plan)


def holds(case, state, literals):
    state = set(state)
    for head, body in sorted(case.rules):
        if all((fact in state) == true for fact, true in body):
            state.add(head)
    return all((fact in state) == true for fact, true in literals)


def run(case, state, actions):
    for action in actions:
        if not holds(case, state, action.pre):
            return None
        fired = [literal for when, literal in action.effects if holds(case, state, when)]
        state = state - {fact for fact, _ in fired} | {fact for fact, true in fired if true}
    return state


def apart(case, actions):
    """Whether no action so much as mentions a fact that another may write."""
    for one, other in itertools.permutations(actions, 2):
        read = {f for when, literal in one.effects for f, _ in [*when, literal]}
        read |= {f for f, _ in one.pre}
        for head, body in sorted(case.rules, reverse=True):
            read |= {f for f, _ in body if head in read}
        if read & {fact for _, (fact, _) in other.effects}:
            return False
    return True


def brute_force(case, state, plan, allowed):
    if not plan:
        return 0 if holds(case, state, case.goal) else math.inf
    best = math.inf
    for choice in itertools.product(*([a for a in case.actions if a.name == n] for n in plan[0])):
        ends = {run(case, state, order) for order in itertools.permutations(choice)}
        if len(ends) == 1 and None not in ends and allowed(case, choice):
            rest = brute_force(case, ends.pop(), plan[1:], allowed)
            best = min(best, rest + sum(action.cost for action in choice))
    return best


def as_pddl(case):
    def both(literals):
        return f"(and {' '.join(f'(p{f})' if true else f'(not (p{f}))' for f, true in literals)})"

    facts = " ".join(f"(p{fact})" for fact in range(6))
    domain = f"(define (domain d) (:predicates {facts}) (:functions (total-cost))"
    domain += "".join(f"(:derived (p{head}) {both(body)})" for head, body in case.rules)
    for name, pre, effects, cost in case.actions:
        whens = " ".join(f"(when {both(when)} {both([literal])})" for when, literal in effects)
        domain += f"(:action {name} :parameters () :precondition {both(pre)}"
        domain += f" :effect (and {whens} (increase (total-cost) {cost})))"
    problem = f"""(define (problem p) (:domain d)
        (:init (= (total-cost) 0) {" ".join(f"(p{fact})" for fact in case.init)})
        (:goal {both(case.goal)}) (:metric minimize (total-cost)))"""
    return [InputFile("domain.pddl", domain + ")"), InputFile("problem.pddl", problem)]


def as_sas(case):
    def pairs(literals):
        return [len(literals), *(f"{fact} {true:d}" for fact, true in literals)]

    lines = ["begin_version", 3, "end_version", "begin_metric", 1, "end_metric", 6]
    for f in range(6):
        layer = f if f in DERIVED else -1
        lines += ["begin_variable", f"v{f}", layer, 2, f"NegatedAtom p{f}()", f"Atom p{f}()"]
        lines += ["end_variable"]
    lines += [0, "begin_state", *(int(fact in case.init) for fact in range(6)), "end_state"]
    lines += ["begin_goal", *pairs(case.goal), "end_goal", len(case.actions)]
    for name, pre, effects, cost in case.actions:
        lines += ["begin_operator", name, *pairs(pre), len(effects)]
        lines += [" ".join(map(str, [*pairs(when), f, -1, int(v)])) for when, (f, v) in effects]
        lines += [cost, "end_operator"]
    lines.append(len(case.rules))
    for head, body in case.rules:
        lines += ["begin_rule", *pairs(body), f"{head} 0 1", "end_rule"]
    return [InputFile("task.sas", "\n".join(map(str, lines)))]


def validate(files, text):
    return aspland.validate(*files, InputFile("plan", text))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("write", [as_pddl, as_sas])
@pytest.mark.parametrize("plain", [True, False], ids=["plain", "conditional"])
@pytest.mark.parametrize("namesakes", [False, True], ids=["unique", "namesakes"])
def test_the_verdict_agrees_with_brute_force(write, plain, namesakes):
    """With conditions, steps that commute only by coincidence may be refused."""
    verdicts = Counter()
    for seed in range(180):
        rng = random.Random(seed)
        case = draw(rng, plain, namesakes)
        lines = [f"{time + 9}: ({name})" for time, names in enumerate(case.plan) for name in names]
        rng.shuffle(lines)
        try:
            cost = validate(write(case), "\n".join(lines))
        except aspland.InvalidPlan:
            cost = math.inf
        least = brute_force(case, case.init, case.plan, lambda *_: True)
        most = least if plain else brute_force(case, case.init, case.plan, apart)
        assert least <= cost <= most, seed
        verdicts[cost < math.inf] += any(len(names) > 1 for names in case.plan)
    assert min(verdicts[True], verdicts[False]) > 12


def fixed(*actions, init=(), rules=()):
    return Case(frozenset(init), list(rules), [Action(*a, 1) for a in actions], [], [])


SET_0 = ("a", [], [([], (0, True))])


@pytest.mark.parametrize("write", [as_pddl, as_sas])
@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (fixed(SET_0, ("b", [(0, True)], [])), r"unmet precondition .*p0.*depends on step 1 \(a\)"),
        (fixed(SET_0, ("b", [], [([], (0, False))])), r"it sets .*p0.*step 1 \(a\) at the same"),
        (fixed(SET_0, ("b", [(0, False)], [])), r"step 1 \(a\) .* the precondition .*p0"),
        (
            fixed(SET_0, ("b", [], [([(0, True)], (1, True))])),
            r"step 1 \(a\) .* the effect condition .*p0",
        ),
        (
            fixed(SET_0, ("b", [(5, True)], []), rules=[(4, [(0, True)]), (5, [(4, False)])]),
            r"step 1 \(a\) .* sets .*p0.* the precondition .*p5",
        ),
    ],
)
def test_interference_names_both_steps_and_the_cause(write, case, cause):
    with pytest.raises(aspland.InvalidPlan, match=rf"plan:2:4: step 2 \(b\): {cause}"):
        validate(write(case), "0: (a)\n0: (b)")


@pytest.mark.parametrize("write", [as_pddl, as_sas])
def test_two_steps_may_upset_a_third_only_together(write):
    rules = [(4, [(0, True), (1, True)])]
    files = write(fixed(SET_0, ("b", [], [([], (1, True))]), ("c", [(4, False)], []), rules=rules))
    assert validate(files, "0: (a) (c)") == validate(files, "0: (b) (c)") == 2
    with pytest.raises(aspland.InvalidPlan, match=r"step 3 \(c\): step 2 \(b\)"):
        validate(files, "0: (a) (b) (c)")


def test_too_many_choices_are_refused_and_not_guessed():
    files = as_sas(fixed(SET_0, ("a", [], [([], (1, True))])))
    steps = check.MAX_CHOICES.bit_length()
    assert validate(files, "(a)" * steps) == steps
    with pytest.raises(aspland.InputError, match="ways to choose"):
        validate(files, "0: " + "(a)" * steps)


ROOMS = [
    InputFile(
        "domain.pddl",
        """(define (domain d) (:types lamp room)
        (:predicates (on ?l - lamp) (in ?l - lamp ?r - room))
        (:action use :parameters (?l - lamp) :effect (on ?l))
        (:action use :parameters (?r - room)
          :precondition (forall (?l - lamp) (imply (in ?l ?r) (not (on ?l)))) :effect (and))
        (:action use :parameters ()
          :precondition (exists (?l - lamp) (not (on ?l))) :effect (and)))""",
    ),
    InputFile(
        "problem.pddl",
        """(define (problem p) (:domain d) (:objects near far - lamp den - room)
        (:init (in near den)) (:goal (and)))""",
    ),
]


def test_a_quantifier_reads_only_the_facts_that_decide_it():
    assert validate(ROOMS, "0: (use far) (use den) (use)") == 3
    for text in "0: (use near) (use den)", "0: (use near) (use far) (use)":
        with pytest.raises(aspland.InvalidPlan, match="interferes with the precondition"):
            validate(ROOMS, text)


def test_actions_of_one_name_may_differ_in_their_parameters():
    assert validate(ROOMS, "(use den) (use) (use near)") == 3
    with pytest.raises(aspland.InvalidPlan, match="takes 0 or 1 argument"):
        validate(ROOMS, "(use near den)")
