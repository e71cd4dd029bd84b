"""The checker's reader against the interpreters of the whole-way tests."""

import collections
import csv
import itertools
import math
import os
import random
import subprocess
import sys
from fractions import Fraction

import agreement
import exhaustive
import lifted_data
import lifted_meaning
import lifted_text
import pytest
from lifted_data import And, Atom, Not, Or, When
from samples import COURIER, TASKS

from aspland.checker.reading import grounding
from aspland.checker.reading.actions import make_action
from aspland.checker.reading.load import decode, load, step_name
from aspland.checker.task import Action, Rule, Task
from aspland.checker.verdicts import CannotCheck, Clock

MAX_STATES = 300
SLOW_WITHOUT_GROUPS = {"quantified-grid"}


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
    if kind != "sas":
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


def tokens_task(rng):
    """Tokens that mostly move within their groups, and the groups, which are thus nearly right."""
    groups = [[Atom(f"p{group}{n}") for n in range(rng.randint(2, 4))] for group in range(2)]
    atoms = [atom for group in groups for atom in group]

    def literal():
        return rng.choice([atom := rng.choice(atoms), atom, Not(atom)])

    def condition():
        return rng.choice([literal(), literal(), Or((literal(), And((literal(), literal()))))])

    def action(name):
        pre, effects = [condition() for _ in range(rng.choice([0, 0, 1]))], []
        for group in rng.sample(groups, rng.randint(1, 2)):
            old, new, other = rng.choices(group, k=3)
            move, cleared = And((Not(old), new)), And(tuple(map(Not, group)))
            needs, effect = rng.choice(
                [
                    *[([old], move)] * 4,
                    ([], When(old, move)),
                    ([], And((When(old, move), When(new, And((Not(new), other)))))),
                    ([], And((cleared, When(condition(), new)))),
                    ([old], When(condition(), move)),
                    ([old], And((Not(old), When(condition(), new), When(condition(), other)))),
                    ([old], And((When(condition(), Not(old)), new))),
                    ([], When(And((old, literal())), Not(old))),
                    ([], And((Not(old), When(Not(old), old)))),
                    ([Not(atom) for atom in group if atom != new], When(Not(new), new)),
                    ([], Not(old)),
                    ([], When(condition(), literal())),
                ]
            )
            pre, effects = pre + needs, [*effects, effect]
        return lifted_data.Action(name, (), And(tuple(pre)), And(tuple(effects)))

    moves = [
        lifted_data.Action(f"to-{new.name}", (), old, And((Not(old), new)))
        for group in groups
        for old, new in itertools.pairwise(group)
        if rng.random() < 0.8
    ]
    task = lifted_data.Task(
        predicates={atom.name: () for atom in atoms},
        actions=[action(f"a{n}") for n in range(rng.randint(1, 4))] + moves,
        init=[atom for group in groups for atom in rng.sample(group, rng.choice([0, *[1] * 8, 2]))],
        goal=And((condition(), condition())),
    )
    names = [[f"({atom.name})" for atom in group] for group in groups]
    return task, [rng.sample(rng.choice(names), 2), *names][rng.randrange(2) :]


@pytest.mark.parametrize(("kind", "count"), [("pddl", 80), ("sas", 80)])
def test_random_tasks_mean_what_their_interpreter_says(kind, count):
    outcomes = collections.Counter(check_seed(kind, seed) for seed in range(count))
    assert outcomes["read"] + outcomes["grouped"] >= count * 0.8
    assert outcomes["grouped"] >= count * 0.1


def test_derived_atoms_in_place_of_every_disjunction(monkeypatch):
    monkeypatch.setattr(grounding, "_MAX_ALTERNATIVES", 1)
    assert "read" in {check_seed("pddl", seed) for seed in range(80, 100)}
    monkeypatch.setattr(grounding, "_MAX_ALTERNATIVES", 2)
    check_tokens(range(400, 500))


def check_tokens(seeds):
    grouped = 0
    for seed in seeds:
        rng = random.Random(seed)
        task, groups = tokens_task(rng)
        world = lifted_meaning.World(task)
        loaded = Loaded(list(lifted_text.write(task, rng).items()), groups)
        assert_same(world, exhaustive.reachable(world, math.inf), loaded)
        grouped += max(loaded.task.sizes, default=0) > 2
    assert grouped > len(seeds) / 5


def test_groups_that_are_nearly_right():
    check_tokens(range(400))


def test_the_last_rule_that_fires_wins():
    task = Task([3, 3], frozenset(), (0, 3), (), [], [], Fraction(1))
    for seed in range(300):
        rng = random.Random(seed)
        pre = tuple(rng.sample(range(6), rng.randint(0, 1)))
        rules = tuple(
            Rule(tuple(rng.sample(range(6), rng.randint(0, 1))), rng.randrange(4)) for _ in range(4)
        )
        made = make_action("(a)", pre, rules, 1, task.variable_of)
        for state in itertools.product(task.values(0), task.values(1)):
            if task.holds(state, pre):
                literal = Action("(a)", pre, (), rules, 1)
                assert task.successor(state, made) == task.successor(state, literal)


def _files(*paths):
    return [(path.name, decode(path.read_bytes())) for path in paths]


def _samples():
    for table in sorted(TASKS.glob("*.tsv")):
        rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t")
        for row in rows:
            if not row.get("plan") and row["name"] not in SLOW_WITHOUT_GROUPS:
                yield pytest.param(row, id=row["name"])


BEYOND_THE_CHECKER = {
    "counter",
    "always-constraint",
    "soft-goal",
    "object-fluent",
    "blame-absent-constraints",
    "blame-internal-name",
}


@pytest.mark.parametrize("row", list(_samples()))
def test_a_sample_is_read_rightly_or_refused(row):
    files = _files(TASKS / row["problem"], TASKS / row["domain"])
    if row["cost"] in ("invalid", "unsupported") or row["name"] in BEYOND_THE_CHECKER:
        with pytest.raises(CannotCheck):
            Loaded(files)
    else:
        cost = math.inf if row["cost"] == "unsolvable" else Fraction(row["cost"])
        assert exhaustive.optimum(Loaded(files)) == cost


def small(domain, init="", goal="(q)", more=""):
    text = f"""(define (domain d) (:predicates (p) (q) (r) (at ?x) (held)) (:functions (f) (g))
        {domain}) (define (problem p) (:objects a b c) (:init {init}) (:goal {goal}) {more})"""
    return [("task.pddl", text)]


WALK = "(:action go :parameters (?x ?y) :precondition (at?x) :effect (and (not (at ?x)) (at ?y)))"
PLACES = ["(at a)", "(at b)", "(at c)"]
LIFT = """
    (:action lift :parameters (?x) :precondition (at ?x) :effect (and (not (at ?x)) (held)))
    (:action drop :parameters (?x) :precondition (held) :effect (and (not (held)) (at ?x)))"""


@pytest.mark.parametrize(
    ("domain", "groups", "sizes"),
    [
        (WALK, [], [2, 2, 2]),
        (WALK, [PLACES], [3]),
        (LIFT, [PLACES], [2, 2, 2, 2]),
        (LIFT, [PLACES, [*PLACES, "(held)"]], [4, 2]),
        (WALK + "(:action a :precondition (and (at a) (at b)) :effect (at c))", [PLACES], [3]),
        (WALK + "(:action a :precondition (and (at a) (not (at b))))", [PLACES], [3]),
        (WALK + "(:action a :precondition (not (at b)))", [PLACES], [3, 2]),
        (WALK + "(:action a :effect (forall (?x) (not (at ?x))))", [PLACES], [4]),
        (WALK + "(:action a :effect (when (not (p)) (p)))", [PLACES], [3, 2]),
    ],
)
def test_variables_are_large_and_effects_plain(domain, groups, sizes):
    task = load(small(domain, "(at a) (r)", "(and (r) (at c))"), groups, Clock())
    assert_well_formed(task)
    assert task.sizes == sizes
    assert not any(action.rules for action in task.actions)


@pytest.mark.parametrize(
    ("metric", "cost"),
    [
        ("(+ 7 (* (f) 2) (/ (total-time) 4))", "6.25"),
        ("(- (* (g) (f)) (f))", "12"),
        ("total-time", "1"),
    ],
)
def test_a_metric_is_a_weighted_sum(metric, cost):
    action = "(:action a :effect (and (q) (increase (f) 3)))"
    files = small(action, "(= (f) 1) (= (g) 5)", more=f"(:metric minimize {metric})")
    assert exhaustive.optimum(Loaded(files)) == Fraction(cost)


def test_an_object_has_all_types_above_its_own():
    domain = """(:types low - (either side mid) mid - high high - top object - all)
        (:constants x - low) (:action a :parameters (?x - top ?y - side ?z - all) :effect (q))"""
    names = [action.name for action in Loaded(small(domain)).task.actions]
    assert sorted(names) == [f"(a x x {name})" for name in "abcx"]


COUNTED = "(:metric minimize (f))"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (small("(:action a :precondition (< (f) 1) :effect (increase (f) 1))"), "changes and is"),
        (small("(:action a :effect (and (p) (when (p) (increase (f) 1))))", more=COUNTED), "state"),
        (small("(:action a :effect (and (p) (when (p) (increase (f) (g)))))"), "state"),
        (small("(:action a :effect (increase (f) -1))", more=COUNTED), "negative"),
        (small("(:action a :effect (assign (f) 1))"), "assign"),
        (small("(:action a :effect (p) :effect (q))"), "an action"),
        (small("(:action :effect)"), "an action"),
        (small("(:action a :parameters (?x ?x))"), "distinct"),
        (small("(:action a :effect (at ?x))"), "an effect"),
        (small("(:derived (p) (not (q))) (:derived (q) (p))"), "negation"),
        (small("(:derived (p) (q))", "(p)"), "derived"),
        (small("(:constraints (always (p)))"), "constraints"),
        (small("", "(= (f) 1) (= (f) 2)"), "agrees"),
        (small("", "(not (p)) (p)"), "agrees"),
        (small("", more="(:goal (p))"), "section"),
        (small("", more="(:metric minimize (* (f) (g)))"), "weighted sum"),
        (small("(:constants stra\xdfe strasse)"), "spellings"),
        (small("; one\u2028(:action a)\n"), "comment"),
        ([("deep.pddl", "(" * 101)], "nests"),
        ([("task.lp", "goal(a).")], "ASP"),
        ([("task.sas", "begin_version\n2\nend_version")], "line 2"),
        ([], "both"),
    ],
)
def test_a_refusal_names_its_cause(files, cause):
    with pytest.raises(CannotCheck, match=cause):
        load(files, [], Clock())


@pytest.mark.parametrize(
    ("rule", "cause"),
    [("1\n0 0\n0 0 1", "layers"), ("0\n0 1 0", "initial value"), ("0\n0 0 2", "a value")],
)
def test_a_doubtful_sas_axiom_is_refused(rule, cause):
    before = (
        "begin_version 3 end_version begin_metric 0 end_metric 1 begin_variable v 0 2 no yes "
        "end_variable 0 begin_state 0 end_state begin_goal 0 end_goal 0 1 begin_rule"
    )
    with pytest.raises(CannotCheck, match=cause):
        load([("task.sas", "\n".join([*before.split(), rule, "end_rule"]))], [], Clock())


def test_the_time_limit_ends_grounding():
    files = small("(:action a :parameters (" + " ".join(f"?x{n}" for n in range(30)) + "))")
    with pytest.raises(CannotCheck, match="time limit"):
        load(files, [], Clock(0.05))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised(encoding, mark):
    assert decode(f"{mark}(caf\xe9 \u20ac)".encode(encoding)) == "(caf\xe9 \u20ac)"


def test_other_bytes_are_cp1252():
    assert decode(b"(caf\xe9 \x80)") == "(caf\xe9 \u20ac)"


def test_a_step_is_named_as_its_action():
    assert step_name(" ( Move  A\tb ) ") == step_name("move a b") == "(move a b)"


def test_the_numbering_is_the_same_in_every_process():
    program = (
        "import sys; from aspland.checker.reading.load import load;"
        "from aspland.checker.verdicts import Clock;"
        "print(load([(name, open(name).read()) for name in sys.argv[1:]], [], Clock()))"
    )
    command = [sys.executable, "-c", program, *COURIER]
    for seed in "12":
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})
        assert printed.decode().strip() == str(load(_files(*COURIER), [], Clock()))
