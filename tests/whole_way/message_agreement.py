"""Gives a random task a goal without a plan, and holds each claim of the message against it."""

import random
from dataclasses import replace

import agreement
import fluent_meaning
import in_process
import lifted_random
import lifted_text
import lp_tasks
import message_claims
import message_judges
import rich_random
import sas_tasks
from exhaustive import nearest
from fluent_formulas import problem_scope
from lifted_data import And, Exists, Forall, Modal, Not, Or, Preference, find
from lifted_formulas import pick

from aspland import InputFile

_TRIES = 12
"""To find a condition that never holds, or some that never hold together."""

_SURVEYED_STATES = 40
_KEPT_FACTS = 0.85
"""Without some of its facts, a task has more that cannot be reached."""


def check_seed(kind, seed):
    """Raises on any disagreement. Returns the form of the headline and of the last clause."""
    forms = forms_of(kind, seed)
    return f"{forms[0]}: {forms[-1]}" if forms[1:] else forms[0]


def forms_of(kind, seed):
    """Raises on any disagreement."""
    label = f"{kind} {seed}"
    rng = random.Random(label)
    texts, judge = {"sas": _sas, "lp": _lp}.get(kind, _lifted)(kind, rng)
    files = [InputFile(name, text) for name, text in texts.items()]
    result = in_process.solve(files, simplify=rng.random() < 0.9, max_polls=0)
    if result.proved_by != "prepare":
        return ["not refuted by preparation"]
    with agreement.explained(agreement.Case(label, files, None, None, None, rng), result.message):
        return message_claims.check(judge(), result.message)


def _sas(_, rng):
    task = sas_tasks.random_task(rng)
    task.operators = task.operators[rng.randint(0, 2) :]
    states = [list(enumerate(s)) for s in nearest(sas_tasks.World(task), _SURVEYED_STATES)]
    effects = [(e.variable, e.after) for operator in task.operators for e in operator.effects]
    task.goal = _ground_goal(rng, states, effects + sas_tasks.random_facts(rng, task.variables, 4))
    return sas_tasks.write(task, rng), lambda: message_judges.sas_judge(task)


def _lp(_, rng):
    task = lp_tasks.random_task(rng)
    task.actions = [action for action in task.actions if action.pre or rng.random() < 0.3]
    states = [sorted(state) for state in nearest(lp_tasks.World(task), _SURVEYED_STATES)]
    task.goal = _ground_goal(rng, states, task.fluents)
    return lp_tasks.write(task, rng), lambda: message_judges.lp_judge(task)


def _ground_goal(rng, states, facts):
    """What holds in two different states, which may clash, and often `facts` that hold in none."""
    goal = [fact for state in rng.choices(states, k=2) for fact in state if rng.random() < 0.7]
    lost = [fact for fact in facts if not any(fact in state for state in states)]
    goal += rng.choices(lost, k=2) if lost and rng.random() < 0.8 else []
    return rng.sample(goal, len(goal))


def _lifted(kind, rng):
    task = lifted_random.random_task(rng) if kind == "pddl" else rich_random.random_task(kind, rng)
    world = fluent_meaning.World(task)
    events = [new for _ in range(3) for new in rich_random.news(rng, world)]
    if rng.random() < 0.6:
        task = replace(task, init=[fact for fact in task.init if rng.random() < _KEPT_FACTS])
    old = task.goal.parts if isinstance(task.goal, And) else ()
    soft = [part for part in old if any(find(part, Preference))]
    maker = _Goals(rng, task, events)
    if task.constraints.parts and kind != "preferences" and rng.random() < 0.7:
        goals, constraint = maker.some_with_a_constraint()
        task.constraints = And((constraint, *task.constraints.parts))
    else:
        goals = maker.some()
    task.goal = And((*goals, *soft))
    texts = lifted_text.write(task, rng)
    return texts, lambda: message_judges.LiftedJudge(task, texts, rng)


class _Goals:
    """`events` are literals that can come true, or could before some facts were dropped."""

    def __init__(self, rng, task, events):
        self._rng, self._events = rng, events
        self._scope = problem_scope(rng, task)
        self._world = fluent_meaning.World(task)
        self._states = nearest(self._world, _SURVEYED_STATES)

    def some(self):
        rng = self._rng
        goals = [self._condition(can_hold=True) for _ in range(rng.randint(0, 2))]
        if rng.random() < 0.5:
            goals += [self._condition(can_hold=False) for _ in range(rng.randint(1, 2))]
        else:
            goals += self._clash()
        return rng.sample(goals, len(goals))

    def some_with_a_constraint(self):
        """The constraint forbids one of the goals, or asks for what never holds."""
        rng = self._rng
        goals = [self._condition(can_hold=True) for _ in range(rng.randint(1, 3))]
        if rng.random() < 0.6:
            return goals, Modal(rng.choice(["always", "at end"]), (Not(rng.choice(goals)),))
        return goals, Modal(rng.choice(["sometime", "at end"]), (self._condition(can_hold=False),))

    def _clash(self):
        found = []
        for _ in range(_TRIES):
            new = self._condition(can_hold=True)
            for old in found:
                if not self._can_hold(And((old, new))):
                    return [old, new]
            found.append(new)
        return [new, Not(new)]

    def _condition(self, can_hold):
        for _ in range(_TRIES):
            if self._can_hold(condition := self._any_condition()) == can_hold:
                break
        return condition

    def _any_condition(self):
        rng, scope = self._rng, self._scope
        match pick(rng, {"literal": 5, "or": 3, "quantifier": 2, "formula": 2}):
            case "or":
                return Or((self._literal(), self._literal()))
            case "quantifier":
                variables = scope.variables(1)
                return rng.choice([Forall, Exists])(variables, scope.within(variables).condition(1))
            case "formula":
                return scope.condition(2)
        return self._literal()

    def _literal(self):
        if self._scope.numbers and self._rng.random() < 0.5:
            return self._scope.comparison()
        if self._events and self._rng.random() < 0.6:
            event = self._rng.choice(self._events)
            return Not(event) if self._rng.random() < 0.15 else event
        return self._scope.condition(0)

    def _can_hold(self, condition):
        return any(self._world.holds(condition, state, {}) for state in self._states)
