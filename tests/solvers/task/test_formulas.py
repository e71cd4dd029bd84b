"""Walks and rewrites, held against the meaning of random conditions."""

import itertools
import random
from fractions import Fraction

import pytest

from aspland.solvers.task import formulas
from aspland.solvers.task.lifted import (
    TRUE,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Lifted,
    Parameter,
)
from aspland.solvers.task.semantics import calculate, satisfied

OBJECTS = ["a", "b"]
VARIABLES = ["?x", "?y", "?x'"]
THING = frozenset(["object"])
TASK = Lifted(dict.fromkeys(OBJECTS, THING), {"p": 2}, [], [], set(), {}, TRUE, False, {})
NUMBERS = {Atom("f", (name,)): Fraction(value) for value, name in enumerate(OBJECTS)}
BINDINGS = [dict(zip(VARIABLES, c, strict=True)) for c in itertools.product(OBJECTS, repeat=3)]


def random_condition(rng, depth=4):
    """Its quantifiers use the same few names as its free variables."""
    first, second = rng.choices([*VARIABLES, "a"], k=2)
    kind = rng.choice(["atom", "<", *["and", "or", "not", "forall", "exists"] * depth])
    if kind == "atom":
        return Atom("p", (first, second))
    if kind == "<":
        doubled = Arithmetic("*", (Fraction(2), Atom("f", (second,))))
        return Comparison("<", Atom("f", (first,)), doubled)
    count = rng.randrange(4) if kind in ("and", "or") else 1
    names = rng.sample(VARIABLES, rng.randint(1, 2)) if kind in ("forall", "exists") else []
    parts = tuple(random_condition(rng, depth - 1) for _ in range(count))
    return Compound(kind, parts, tuple(Parameter(name, THING) for name in names))


def cases():
    for seed in range(300):
        rng = random.Random(seed)
        state = {Atom("p", p) for p in itertools.product(OBJECTS, repeat=2) if rng.random() < 0.5}
        yield rng, random_condition(rng), state


def holds(state, condition, binding):
    return satisfied(TASK, state, condition, binding, NUMBERS)


def test_substitution_captures_no_variable():
    for rng, condition, state in cases():
        names = {name: rng.choice([*VARIABLES, "b"]) for name in VARIABLES}
        result = formulas.substituted(condition, names)
        free = {names[name] for name in formulas.free_variables(condition)}
        assert formulas.free_variables(result) == free - {"b"}
        for binding in BINDINGS:
            composed = {name: binding.get(word, word) for name, word in names.items()}
            assert holds(state, result, binding) == holds(state, condition, composed)


def test_renaming_keeps_the_meaning():
    for rng, condition, state in cases():
        result = formulas.renamed(condition, lambda word: word.replace("?", "??"))
        binding = rng.choice(BINDINGS)
        renamed = {f"?{name}": value for name, value in binding.items()}
        assert holds(state, result, renamed) == holds(state, condition, binding)


@pytest.mark.parametrize("positive", [True, False])
@pytest.mark.parametrize("join", [all, any])
def test_the_signed_parts_mean_the_whole(positive, join):
    for rng, condition, state in cases():
        binding = rng.choice(BINDINGS)
        parts = formulas.signed_parts(condition, positive, conjunctive=join is all)
        truth = join(holds(state, part, binding) == sign for part, sign in parts)
        assert truth == (holds(state, condition, binding) == positive)


def test_a_walk_and_a_rewrite_see_the_same_leaves():
    x, p = Parameter("?x", THING), Atom("p", ("?x", "?y"))
    less = Comparison("<", Atom("f", ("?z",)), Fraction(1))

    def around(first, second):
        return Compound("or", (Compound("not", (Compound("exists", (first,), (x,)),)), second))

    assert list(formulas.occurrences(around(p, less))) == [(p, False, (x,)), (less, True, ())]
    assert formulas.signed_atoms(around(p, less)) == [(p, False)]
    assert formulas.free_variables(around(p, less)) == {"?y", "?z"}
    swapped = formulas.rewritten(around(p, less), lambda _, quantified: less if quantified else p)
    assert swapped == around(less, p)


def test_an_amount_is_folded_from_the_left():
    f = Atom("f", ("b",))
    amount = Arithmetic("-", (Fraction(9), Arithmetic("/", (f, Fraction(2))), f))
    assert formulas.folded(amount, lambda leaf: NUMBERS.get(leaf, leaf), calculate) == 7.5
    assert formulas.folded(amount, lambda leaf: leaf, Arithmetic) == amount
