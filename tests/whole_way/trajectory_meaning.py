"""What constraints and preferences mean. Nothing here imports aspland.

A plan is judged by the definitions, on the whole sequence of its states. A search cannot keep
whole sequences, so it keeps for each constraint a shorter history that no future tells apart.
"""

import collections
import copy
import functools
import itertools
from typing import NamedTuple

import fluent_meaning
from lifted_data import And, Modal, Violations

DEFINITIONS = {
    "at end": lambda a: a[-1],
    "always": all,
    "sometime": any,
    "at-most-once": lambda a: sum(held for held, _ in itertools.groupby(a)) <= 1,
    "sometime-before": lambda a, b: all(any(b[:i]) for i, held in enumerate(a) if held),
    "sometime-after": lambda a, b: all(any(b[i:]) for i, held in enumerate(a) if held),
}
"""Each takes, for each of its conditions, whether that holds in each state."""


def is_kept(operator, history):
    """A history has for each state a tuple with the truth of each condition."""
    return DEFINITIONS[operator](*zip(*history, strict=True))


def _histories(width, lengths):
    moments = list(itertools.product([False, True], repeat=width))
    return [history for n in lengths for history in itertools.product(moments, repeat=n)]


@functools.cache
def shortened(operator, history):
    """The first short history that the definition treats alike, whatever two states follow."""

    def verdicts(past):
        return [is_kept(operator, past + future) for future in _histories(width, range(3))]

    width = len(history[0])
    return next(
        past for past in _histories(width, range(1, 4)) if verdicts(past) == verdicts(history)
    )


class Appraisal(NamedTuple):
    """`metric` is None if the task has none."""

    cost: object
    metric: object
    violated: dict


class World:
    """A state is a pair: that of the fluents, and a short history for each ground constraint.

    Tasks that differ only in their constraints may share the world of their `fluents`.
    """

    def __init__(self, task, fluents=None):
        self._task, self._goal = task, task.goal
        self.fluents = fluents = fluents or fluent_meaning.World(task)
        self.names = fluents.names
        self._weight = functools.cache(lambda name: fluents.weight(Violations(name)))
        self._successors = {}
        self._modals = []
        constraints = And((task.domain_constraints, task.constraints))
        self._hard = self._watch(constraints, {})
        self._soft = [
            (p.name, self._watch(p.body, b)) for p, b in fluents.preferences(constraints, {})
        ]
        self._soft += [
            (p.name, self._watch(Modal("at end", (p.body,)), binding))
            for p, binding in fluents.preferences(task.goal, {})
        ]
        self.initial = self._entered(fluents.initial, [()] * len(self._modals))

    def with_goal(self, goal):
        """The same world, and the same preferences, with another hard goal."""
        other = copy.copy(self)
        other._goal = goal
        return other

    def is_goal(self, state):
        return self.fluents.holds(self._goal, state[0], {}) and self._keeps(self._hard, state[1])

    def penalty(self, state):
        return sum(map(self._weight, self._violated(state[1])))

    def successors(self, state):
        if state not in self._successors:
            self._successors[state] = [
                (
                    s.name,
                    s.cost + sum(map(self._weight, s.violated)),
                    self._entered(s.after, state[1]),
                )
                for s in self.fluents.searched_steps(state[0])
            ]
        return self._successors[state]

    def appraisals(self, names):
        """One for each way to read the names as a plan, from the definitions alone."""
        readings = [[fluent_meaning.Step("", 0, [], self.fluents.initial)]]
        for name in names:
            readings = [
                [*steps, step]
                for steps in readings
                for step in self.fluents.steps(steps[-1].after)
                if step.name == name
            ]
        return [found for steps in readings if (found := self._appraisal(steps))]

    def _appraisal(self, steps):
        histories = list(zip(*(self._moments(step.after) for step in steps), strict=True))
        if not self.is_goal((steps[-1].after, histories)):
            return None
        violated = self._violated(histories) + [name for step in steps for name in step.violated]
        cost = sum(step.cost for step in steps) + sum(map(self._weight, violated))
        metric = None
        if self._task.metric is not None:
            metric = self.fluents.metric({}) + (-cost if self._task.maximize else cost)
        return Appraisal(cost, metric, dict(collections.Counter(filter(None, violated))))

    def _watch(self, formula, binding):
        """Gives a number to each ground constraint of the formula, but for those in preferences."""
        first = len(self._modals)
        self._modals += [i for i in self.fluents.instances(formula, binding) if type(i[0]) is Modal]
        return range(first, len(self._modals))

    def _moments(self, state):
        return [
            tuple(self.fluents.holds(condition, state, binding) for condition in modal.conditions)
            for modal, binding in self._modals
        ]

    def _entered(self, state, histories):
        rows = zip(self._modals, histories, self._moments(state), strict=True)
        return state, tuple(shortened(m.operator, (*past, now)) for (m, _), past, now in rows)

    def _keeps(self, numbers, histories):
        return all(is_kept(self._modals[n][0].operator, histories[n]) for n in numbers)

    def _violated(self, histories):
        return [name for name, numbers in self._soft if not self._keeps(numbers, histories)]
