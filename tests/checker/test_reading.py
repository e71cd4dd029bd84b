"""The checker's reader against the interpreters of the whole-way tests."""

import collections
import itertools

import agreement
import exhaustive
import pytest

from aspland.checker.reading.load import load
from aspland.checker.verdicts import CannotCheck, Clock

MAX_STATES = 300


class Loaded:
    """A checker's task as a world for `exhaustive`."""

    def __init__(self, files, groups=()):
        self.task = load(files, groups, Clock())
        self.initial = self.task.start()

    def is_goal(self, state):
        return self.task.holds(state, self.task.goal)

    def successors(self, state):
        task = self.task
        return [
            (action.name, action.cost * task.unit, task.successor(state, action))
            for action in task.actions
            if task.holds(state, action.pre)
        ]


def assert_well_formed(task):
    rules = [rule for action in task.actions for rule in action.rules]
    axioms = [rule for stratum in task.strata for rule in stratum]
    tuples = [fluents for action in task.actions for fluents in (action.pre, action.effects)]
    for fluents in tuples + [rule.conditions for rule in rules + axioms]:
        assert len({task.variable_of[fluent] for fluent in fluents}) == len(fluents)
    changed = [f for action in task.actions for f in action.effects] + [r.fluent for r in rules]
    assert task.derived.isdisjoint(task.variable_of[fluent] for fluent in changed)


def assert_same(world, states, loaded):
    """The same number of states, the same steps and goal after each walk, and the same optimum."""
    assert_well_formed(loaded.task)
    assert len(exhaustive.reachable(loaded, MAX_STATES)) == len(states)
    assert exhaustive.optimum(loaded) == exhaustive.optimum(world)
    pairs = [(world.initial, loaded.initial)]
    seen = set(pairs)
    for theirs, ours in pairs:
        assert world.is_goal(theirs) == loaded.is_goal(ours)
        expected, found = _by_step(world, theirs), _by_step(loaded, ours)
        assert {s: len(after) for s, after in expected.items()} == {
            s: len(after) for s, after in found.items()
        }
        for step, after in expected.items():
            if len(after) == 1 and (pair := (*after, *found[step])) not in seen:
                seen.add(pair)
                pairs.append(pair)


def _by_step(world, state):
    after = collections.defaultdict(set)
    for name, cost, successor in world.successors(state):
        after[name, cost].add(successor)
    return after


def _text(fact):
    return f"({' '.join([fact[0], *fact[1]])})"


def honest_groups(states, rng):
    """Groups that do hold in all states, though not all of them by induction. They overlap."""
    facts = sorted(set().union(*states))
    together = {pair for state in states for pair in itertools.product(state, repeat=2)}
    groups = []
    for first in rng.sample(facts, len(facts)):
        group = [first]
        for fact in sorted(facts, key=lambda fact: (fact[0] != first[0], rng.random())):
            if all((fact, member) not in together for member in group):
                group.append(fact)
        groups.append(list(map(_text, group)))
    return groups


def random_groups(states, rng):
    facts = sorted(set().union(*states))
    objects = sorted({name for _, arguments in facts for name in arguments} | {"stranger"})
    invented = [(name, rng.choices(objects, k=len(arguments))) for name, arguments in facts]
    texts = [*map(_text, facts + invented), "", "(", "(= a b)", *(f"({name})" for name, _ in facts)]
    return [rng.choices(texts, k=rng.randint(0, 4)) for _ in range(rng.randint(1, 12))]


def check_seed(kind, seed):
    """Returns what happened, in words to count tasks by."""
    case = agreement.make_case(kind, seed)
    files = [(file.name, file.text) for file in case.files]
    try:
        states = exhaustive.reachable(case.world, MAX_STATES)
    except exhaustive.PastLimit:
        return "large"
    hints = [[]]
    if kind == "pddl":
        hints += [honest_groups(states, case.rng), random_groups(states, case.rng)]
    outcome = "read"
    for groups in hints:
        with agreement.explained(case, f"groups {groups}"):
            try:
                loaded = Loaded(files, groups)
            except CannotCheck as error:
                assert "depends on the state" in str(error)
                return "refused"
            assert_same(case.world, states, loaded)
        if max(loaded.task.sizes, default=0) > 2:
            outcome = "grouped"
    return outcome


@pytest.mark.parametrize(("kind", "count"), [("pddl", 150), ("sas", 150)])
def test_random_tasks_mean_what_their_interpreter_says(kind, count):
    outcomes = collections.Counter(check_seed(kind, seed) for seed in range(count))
    assert outcomes["read"] + outcomes["grouped"] >= count * 0.8
    assert outcomes["grouped"] >= count * 0.1
