"""What `causes` rests on, against the states that exhaustive search reaches."""

import itertools
import random
from fractions import Fraction

import fluent_meaning
import lifted_random
import lifted_text
import pytest
import rich_random

from aspland import InputFile
from aspland.solvers.checking.causes.chain import Tracer
from aspland.solvers.checking.causes.needs import Need, split
from aspland.solvers.checking.causes.reachability import Reachability
from aspland.solvers.checking.causes.ways import Ways
from aspland.solvers.checking.causes.wording import Wording
from aspland.solvers.formats.reading import read
from aspland.solvers.task import semantics
from aspland.solvers.task.errors import InputError
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import Atom, Comparison, Schema

STATES = 25
NEEDS = 40
AMPLE = 10**6


def make(kind, rng):
    """Without some of its facts, a task has more that cannot be reached."""
    data = lifted_random.random_task(rng) if kind == "adl" else rich_random.random_task(kind, rng)
    data.init = [fact for fact in data.init if rng.random() < 0.85]
    files = [InputFile(name, text) for name, text in lifted_text.write(data, rng).items()]
    return read(files, lambda _: None), fluent_meaning.World(data)


def explore(world):
    """Some reachable states, and the steps between them."""
    states, steps = [world.initial], []
    for state in itertools.islice(states, STATES):
        for name, _, after in world.successors(state):
            if after not in states and len(states) < STATES:
                states.append(after)
            if after in states:
                steps.append((states.index(state), name[1:-1].split()[0], states.index(after)))
    return [translated(state) for state in states], steps


def translated(state):
    numbers = {Atom(*f): v for f, v in state.values.items() if not isinstance(v, str)}
    atoms = {Atom(name, (*xs, v)) for (name, xs), v in state.values.items() if isinstance(v, str)}
    return atoms | {Atom(*fact) for fact in state.facts}, numbers


def some_needs(task, ways, rng):
    """Ground pieces of the task's own conditions and effects, with either sign."""
    found = [need for part in split(task.goal) for need, _ in ways.pieces(part, {})]
    for schema in task.schemas:
        for binding in semantics.bindings(task, schema.parameters, {}):
            parts = split(schema.precondition) + [Need(test) for test, _ in schema.mentions]
            parts += [Need(effect.atom) for effect in schema.effects if not effect.parameters]
            found += [need for part in parts for need, _ in ways.pieces(part, binding)]
    closed = [need for need in dict.fromkeys(found) if not has_free_variable(need.condition)]
    signed = [
        *closed,
        *(Need(c, not sign) for c, sign in closed if isinstance(c, Atom | Comparison)),
    ]
    return rng.sample(signed, min(NEEDS, len(signed)))


def has_free_variable(condition):
    atoms = [condition] if isinstance(condition, Atom) else functions_of(condition)
    return any(word[0] == "?" for atom in atoms for word in atom.arguments)


def functions_of(condition):
    if not isinstance(condition, Comparison):
        return []
    return functions_in(condition.left) + functions_in(condition.right)


def check_seed(kind, seed):
    """Returns what is said of each need that is found unreachable."""
    rng = random.Random(f"{kind} {seed}")
    try:
        task, world = make(kind, rng)
    except InputError:
        return []
    states, steps = explore(world)
    ways = Ways(task)
    ways.effort = AMPLE

    def truths(need):
        condition = need.as_condition()
        return [semantics.satisfied(task, atoms, condition, {}, values) for atoms, values in states]

    needs = some_needs(task, ways, rng)
    for need in needs:
        check_achievers(ways, need, truths(need), steps)
        for function in functions_of(need.condition):
            check_span(ways.spans.of(function), [values.get(function) for _, values in states])
    reachability = Reachability(ways, rng.choice([AMPLE, AMPLE, rng.randrange(200)]))
    lost = reachability.unreachable(needs)
    chains = [Tracer(ways, reachability).trace(need) for need in lost[:4]]
    blockers = [link.need for chain in chains for link in (*chain.links, *chain.others)]
    for need in {*lost, *blockers}:
        assert not any(truths(need)), f"{kind} {seed}: {task.show(need.as_condition())}"
    return ["; ".join(Wording(ways).clauses(chain)) for chain in chains]


def check_achievers(ways, need, truths, steps):
    """Whichever action turns an atom or a comparison is among those that could achieve it."""
    condition = need.condition
    if isinstance(condition, Comparison) or (
        isinstance(condition, Atom) and condition.name not in ways.rules
    ):
        named = {way.origin.name for way in ways.to(need) if isinstance(way.origin, Schema)}
        turning = {name for before, name, after in steps if truths[after] > truths[before]}
        assert truths[0] or turning <= named, need


def check_span(span, values):
    for value in values:
        assert value is None or span.low <= Fraction(value) <= span.high


@pytest.mark.parametrize("kind", ["adl", "numbers", "objects"])
def test_what_is_called_unreachable_holds_in_no_state(kind):
    said = [text for seed in range(12) for text in check_seed(kind, seed)]
    assert sum("could achieve" in text for text in said) >= 3
