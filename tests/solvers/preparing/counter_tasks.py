"""Small random tasks over a few counters and atoms, with a meaning of their own."""

import operator
from fractions import Fraction
from typing import NamedTuple

from aspland import InputFile

COUNTERS, ATOMS = "xyz", "pq"
_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
_READS_ALL = "(:action never :precondition (and (p) (not (p)) (< (+ (x) (y)) (z))) :effect (q))"
"""A counter that nothing reads would be no part of the state, and would need no value."""


class Move(NamedTuple):
    """Conditions and amounts are nested tuples. An effect is (condition, kind, target, amount)."""

    name: str
    pre: tuple
    effects: list
    cost: object


class Counters(NamedTuple):
    """A state maps each atom to a truth value, and each counter to a number or None."""

    start: dict
    moves: list
    goal: tuple

    def files(self):
        actions = "".join(
            f"(:action {name} :parameters () :precondition {_text(pre)} :effect (and "
            f"{' '.join(map(_effect_text, effects))} (increase (total-cost) {_text(cost)})))"
            for name, pre, effects, cost in self.moves
        )
        init = [f"({atom})" for atom in ATOMS if self.start[atom]]
        init += [f"(= ({c}) {self.start[c]})" for c in COUNTERS if self.start[c] is not None]
        return pddl(
            actions + _READS_ALL,
            " ".join(init),
            _text(self.goal),
            "(:metric minimize (total-cost))",
        )

    def successors(self, state):
        """The next state and the cost, by the name of each ground action that applies."""
        found = {}
        for move in self.moves:
            after, cost = _after(move, state), value(move.cost, state)
            if value(move.pre, state) and after is not None and cost is not None:
                found[f"({move.name})"] = after, cost
        return found


def pddl(actions, init, goal, metric=""):
    domain = f"""(define (domain d) (:requirements :adl :numeric-fluents)
        (:predicates (p) (q)) (:functions (x) (y) (z) (total-cost))\n{actions})"""
    problem = f"(define (problem t) (:domain d) (:init {init}) (:goal {goal}) {metric})"
    return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]


def value(term, state):
    if not isinstance(term, tuple):
        return state[term] if isinstance(term, str) else Fraction(term)
    head, *parts = term
    values = [value(part, state) for part in parts]
    if head in ("and", "or", "not"):
        return all(values) if head == "and" else any(values) == (head == "or")
    return None if None in values else _OPERATORS[head](*values)


def _after(move, state):
    after, kinds = dict(state), {}
    fired = [effect[1:] for effect in move.effects if value(effect[0], state)]
    for kind, target, amount in sorted(fired, key=lambda effect: effect[0] == "add"):
        if target in ATOMS:
            after[target] = kind == "add"
            continue
        amount = value(amount, state)
        if amount is None or (kind != "assign" and state[target] is None):
            return None
        own = ("assign", amount) if kind == "assign" else "sum"
        if kinds.setdefault(target, own) != own:
            return None
        sign = 1 if kind == "increase" else -1
        after[target] = amount if kind == "assign" else after[target] + sign * amount
    return after


def _text(term):
    if isinstance(term, tuple):
        return f"({' '.join([term[0], *map(_text, term[1:])])})"
    return f"({term})" if isinstance(term, str) else str(term)


def _effect_text(effect):
    condition, kind, target, amount = effect
    if target in ATOMS:
        text = f"({target})" if kind == "add" else f"(not ({target}))"
    else:
        text = f"({kind} ({target}) {_text(amount)})"
    return text if condition == ("and",) else f"(when {_text(condition)} {text})"


def random_counters(rng):
    start = {atom: rng.random() < 0.5 for atom in ATOMS}
    start |= {counter: rng.choice([0, 0, 1, 1, 2, 3, -1, None]) for counter in COUNTERS}
    moves = [_move(rng, f"a{number}") for number in range(rng.randint(1, 4))]
    return Counters(start, moves, ("and", *(_condition(rng) for _ in range(rng.randint(0, 2)))))


def _amount(rng):
    one, other = rng.sample(COUNTERS, 2)
    return rng.choice([1, 1, 1, 2, 0.5, -1, one, one, ("+", one, other), ("*", one, other)])


def _condition(rng):
    order = rng.choice(["<", "<=", "=", ">=", ">"])
    comparison = (order, rng.choice(COUNTERS), rng.choice([0, 1, 3, _amount(rng), _amount(rng)]))
    atom = rng.choice(ATOMS)
    return rng.choice([comparison, comparison, ("not", comparison), atom, ("not", atom)])


def _move(rng, name):
    """Each update comes with something that tends to bound it: a guard, an atom or a source."""
    pre, effects = [_condition(rng) for _ in range(rng.randint(0, 1))], []
    for _ in range(rng.randint(1, 2)):
        (target, source), atom = rng.sample(COUNTERS, 2), rng.choice(ATOMS)
        when = _condition(rng) if rng.random() < 0.25 else ("and",)
        kind, amount = rng.choice(["increase", "increase", "decrease", "assign"]), _amount(rng)
        effects.append((when, kind, target, amount))
        limit = ("<", target, 3) if kind == "increase" else (">", target, -2)
        opposite = (">=" if kind == "increase" else "<=", *limit[1:])
        guards, more = rng.choice(
            [
                ([limit], []),
                ([("not", opposite)], []),
                ([atom], [(when, "delete", atom, None)]),
                ([(">=", source, 1)], [(when, "decrease", source, amount)]),
                ([limit], [(_condition(rng), rng.choice(["add", "delete"]), atom, None)]),
            ]
        )
        pre, effects = pre + guards, effects + more
    counter = rng.choice(COUNTERS)
    return Move(name, ("and", *pre), effects, rng.choice([0, 1, 2, ("*", counter, counter)]))
