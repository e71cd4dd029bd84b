"""Lamps to switch, under random constraints and preferences. Nothing here imports aspland.

A state is the set of the lamps that are lit. A formula is a pair: its text, and a function that
tests it on a state and a binding.
"""

import itertools

from trajectory_meaning import DEFINITIONS

LAMPS = ("a", "b", "c")
WIRED = ("a", "b")

ACTIONS = {
    "light": (("?x",), "(not (lit ?x))", "(lit ?x)"),
    "dim": (("?x",), "", "(not (lit ?x))"),
    "pass": (("?x", "?y"), "(lit ?x) (wired ?x)", "(not (lit ?x)) (lit ?y)"),
    "cut": ((), "", "(forall (?z) (when (wired ?z) (not (lit ?z))))"),
}


def moves(state):
    """The name, the objects and the next state of each step that applies."""
    yield "cut", (), state - set(WIRED)
    for x in LAMPS:
        yield "dim", (x,), state - {x}
        if x not in state:
            yield "light", (x,), state | {x}
        elif x in WIRED:
            yield from (("pass", (x, y), state - {x} | {y}) for y in LAMPS)


def spelled(name, objects):
    return f"({' '.join([name, *objects])})"


def formula(rng, variables, depth):
    kind = rng.choice(["and", "or", "not", "forall", "exists", "atom"]) if depth else "atom"
    if kind == "atom":
        return _atom(rng, variables)
    if kind in ("forall", "exists"):
        name, join = f"?q{depth}", all if kind == "forall" else any
        text, test = formula(rng, [*variables, name], depth - 1)
        return f"({kind} ({name}) {text})", lambda s, b: join(test(s, b | {name: x}) for x in LAMPS)
    if kind == "not":
        text, test = formula(rng, variables, depth - 1)
        return f"(not {text})", lambda s, b: not test(s, b)
    parts = [formula(rng, variables, depth - 1) for _ in range(rng.choice([0, 2, 2, 2, 2, 3]))]
    join = all if kind == "and" else any
    text = " ".join(text for text, _ in parts)
    return f"({kind} {text})", lambda s, b: join(test(s, b) for _, test in parts)


def _atom(rng, variables):
    x, y = (rng.choice([*LAMPS, *variables * 3]) for _ in range(2))
    return rng.choice(
        [
            *[(f"(lit {x})", lambda s, b: b.get(x, x) in s)] * 6,
            (f"(wired {x})", lambda s, b: b.get(x, x) in WIRED),
            (f"(= {x} {y})", lambda s, b: b.get(x, x) == b.get(y, y)),
            (f"(dark {x})", lambda s, b: b.get(x, x) not in s),
        ]
    )


def constraint(rng, variables):
    """As a formula, but tested on a sequence of states."""
    if "?c" not in variables and rng.random() < 0.2:
        text, test = constraint(rng, [*variables, "?c"])
        return f"(forall (?c) {text})", lambda t, b: all(test(t, b | {"?c": x}) for x in LAMPS)
    operator = rng.choice(list(DEFINITIONS))
    count = 1 + operator.startswith("sometime-")
    parts = [formula(rng, variables, rng.choice([0, 0, 1, 2])) for _ in range(count)]
    return (
        f"({operator} {' '.join(text for text, _ in parts)})",
        lambda t, b: DEFINITIONS[operator](*([test(s, b) for s in t] for _, test in parts)),
    )


class Lamps:
    def __init__(self, rng):
        self.initial = frozenset(lamp for lamp in LAMPS if rng.random() < 0.4)
        self._rng, self._weights = rng, {}
        self._metric = rng.random() < 0.85
        self._hard = [constraint(rng, []) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        self._soft = self._preferences(constraint, [], rng.randint(0, 4))
        self._goals = self._preferences(self._condition, [], rng.randint(0, 2))
        self._wishes = {
            name: self._preferences(self._condition, list(variables), rng.choice([0, 0, 1, 2]))
            for name, (variables, _, _) in ACTIONS.items()
        }

    @staticmethod
    def _condition(rng, variables):
        return formula(rng, variables, rng.randint(0, 3))

    def _preferences(self, make, variables, count):
        """Each is a text, and a function that gives its penalty."""
        return [self._preference(make, variables) for _ in range(count)]

    def _preference(self, make, variables):
        name, weight = f"p{len(self._weights)}", self._rng.choice([0, 1, 2, 3, 5, 10, 30])
        self._weights[name] = weight
        quantified = self._rng.random() < 0.3
        text, test = make(self._rng, variables + ["?x0"] * quantified)
        text = f"(preference {name} {text})"
        return (
            f"(forall (?x0) {text})" if quantified else text,
            lambda on, b: sum(
                weight * (not test(on, b | {"?x0": x})) for x in LAMPS[: 3 if quantified else 1]
            ),
        )

    def cost(self, steps):
        """None if the steps are no plan."""
        states, penalty = [self.initial], 0
        for step in steps:
            found = [move for move in moves(states[-1]) if spelled(*move[:2]) == step]
            if not found:
                return None
            [(name, objects, after)] = found
            binding = dict(zip(ACTIONS[name][0], objects, strict=True))
            penalty += sum(price(states[-1], binding) for _, price in self._wishes[name])
            states.append(after)
        if not all(test(states, {}) for _, test in self._hard):
            return None
        penalty += sum(price(states, {}) for _, price in self._soft)
        penalty += sum(price(states[-1], {}) for _, price in self._goals)
        return len(steps) + penalty * self._metric

    def texts(self):
        def joined(*groups):
            return " ".join(text for text, _ in itertools.chain(*groups))

        actions = "\n".join(
            f"""(:action {name} :parameters ({" ".join(variables)})
                :precondition (and {needs} {joined(self._wishes[name])})
                :effect (and {effect} (increase (total-cost) 1)))"""
            for name, (variables, needs, effect) in ACTIONS.items()
        )
        domain = f"""(define (domain lamps) (:constants {" ".join(LAMPS)})
            (:predicates (lit ?x) (wired ?x) (dark ?x)) (:functions (total-cost))
            (:derived (dark ?x) (not (lit ?x))) {actions})"""
        facts = [f"(lit {x})" for x in sorted(self.initial)] + [f"(wired {x})" for x in WIRED]
        terms = " ".join(f"(* {w} (is-violated {name}))" for name, w in self._weights.items())
        problem = f"""(define (problem p) (:domain lamps) (:init {" ".join(facts)})
            (:goal (and {joined(self._goals)}))
            (:constraints (and {joined(self._hard, self._soft)}))
            {f"(:metric minimize (+ (total-cost) 0 {terms}))" if self._metric else ""})"""
        return domain, problem
