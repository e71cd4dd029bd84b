"""Random terms, conditions, effects and expressions over what a lifted task declares."""

from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from lifted_data import (
    And,
    Arithmetic,
    Atom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Imply,
    Not,
    Or,
    Task,
    Typed,
    When,
)

VARIABLES = ("?x", "?y", "?z")
"""So few that quantifiers often shadow a variable."""

NUMBERS = [Fraction(text) for text in ("0", "0", "1", "1", "2", "3", "7", "0.5", "2.5", "0.1")]
_CONNECTIVES = {"leaf": 5, "not": 2, "and": 2, "or": 2, "imply": 1, "forall": 1.5, "exists": 1.5}


def pick(rng, weights):
    """A key of `weights`, as often as its value says."""
    return rng.choices(list(weights), list(weights.values()))[0]


def random_types(rng, names):
    """No type, one, or two for an `either`."""
    return tuple(rng.sample(names, min(len(names), pick(rng, {0: 4, 1: 5, 2: 1}))))


@dataclass(frozen=True)
class Scope:
    """What a formula may use at some place.

    `recursive` are the predicates of the stratum being defined, which must not be negated.
    """

    rng: Random
    task: Task
    terms: tuple
    predicates: tuple
    functions: tuple = ()
    recursive: tuple = ()
    negated: bool = False

    def variables(self, count):
        names = sorted({name for t in self.task.types for name in (t.name, *t.types)})
        chosen = self.rng.sample(VARIABLES, count)
        return tuple(Typed(name, random_types(self.rng, names)) for name in chosen)

    def within(self, variables):
        # Variables count twice, so that formulas depend on them more than on constants.
        return replace(self, terms=self.terms + 2 * tuple(v.name for v in variables))

    def atom(self, predicates):
        """One of the predicates must be without parameters, in case there is no term."""
        return Atom(*self._applied(predicates, self.task.predicates))

    def literal(self, predicates):
        atom = self.atom(predicates)
        return Not(atom) if self.rng.random() < 0.35 else atom

    def condition(self, depth):
        match pick(self.rng, _CONNECTIVES) if depth else "leaf":
            case "not":
                return Not(self._opposite().condition(depth - 1))
            case "and":
                return And(self._parts(depth - 1))
            case "or":
                return Or(self._parts(depth - 1))
            case "imply":
                return Imply(self._opposite().condition(depth - 1), self.condition(depth - 1))
            case "forall":
                return self._quantified(Forall, depth - 1)
            case "exists":
                return self._quantified(Exists, depth - 1)
        return Not(self._opposite()._leaf()) if self.rng.random() < 0.3 else self._leaf()

    def effect(self, changing, depth):
        match pick(self.rng, {"literal": 6, "when": 2, "forall": 1, "and": 1}) if depth else None:
            case "when":
                return When(self.condition(1), self.effect(changing, depth - 1))
            case "forall":
                variables = self.variables(pick(self.rng, {1: 9, 2: 1}))
                return Forall(variables, self.within(variables).effect(changing, depth - 1))
            case "and":
                return And((self.effect(changing, depth - 1), self.effect(changing, depth - 1)))
        return self.literal(changing)

    def expression(self, operators, depth=1):
        if depth and self.rng.random() < 0.25:
            sides = [self.expression(operators, depth - 1) for _ in range(2)]
            return Arithmetic(self.rng.choice(operators), *sides)
        if self.functions and self.rng.random() < 0.5:
            return Call(*self._applied(self.functions, self.task.functions))
        return self.rng.choice(NUMBERS)

    def _leaf(self):
        chance = self.rng.random()
        if chance < 0.1 and self.terms:
            return Equal(*self.rng.choices(self.terms, k=2))
        if chance > 0.85 and self.functions:
            sign = self.rng.choice(["<", "<=", "=", ">=", ">"])
            return Compare(sign, self.expression("+-*/"), self.expression("+-*/"))
        return self.atom(self.predicates + (() if self.negated else 2 * self.recursive))

    def _parts(self, depth):
        return tuple(self.condition(depth) for _ in range(pick(self.rng, {0: 1, 1: 1, 2: 16})))

    def _opposite(self):
        return replace(self, negated=not self.negated)

    def _quantified(self, quantifier, depth):
        variables = self.variables(pick(self.rng, {0: 1, 1: 25, 2: 4}))
        inner = self.within(variables)
        return quantifier(variables, inner.condition(depth))

    def _applied(self, names, signatures):
        name = self.rng.choice([name for name in names if self.terms or not signatures[name]])
        return name, tuple(self.rng.choice(self.terms) for _ in signatures[name])
