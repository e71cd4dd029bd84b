"""What a task means if its numbers have no bounds, and if steps may improve its metric.

Nothing here imports aspland.
"""

import fluent_meaning
import trajectory_meaning
from lifted_data import Call, Compare, Increase, Update, find


class Fluents(fluent_meaning.World):
    """A step costs what it changes in the metric, where a missing value counts as 0."""

    max_number = 2**200
    """Far above what a task names. Squares would soon fill the memory without it."""

    def __init__(self, task):
        super().__init__(task)
        updates = list(find(task.actions, Update))
        replaced = {u.target.name for u in updates if u.operator not in ("increase", "decrease")}
        self.final = [(c.name, c.terms) for c in self._weights if c.name in replaced]
        # A sum that nothing reads would hide each cycle that improves it.
        self._tracked -= _complete_sums(task) - replaced - read_functions(task)

    def _step_cost(self, state, fired, after):
        others = [(effect, binding) for effect, binding in fired if not self._is_kept(effect)]
        cost = super()._step_cost(state, others, after)
        for call, weight in self._weights.items():
            old, new = (each.values.get((call.name, call.terms), 0) for each in (state, after))
            if new is not old:
                cost += weight * (new - old)
        return cost

    def _is_kept(self, effect):
        return isinstance(effect, Increase | Update) and effect.target.name in self._tracked


class World(trajectory_meaning.World):
    """A plan must leave a value in each function of the metric that is assigned or scaled."""

    def __init__(self, task):
        super().__init__(task, Fluents(task))

    def is_goal(self, state):
        return super().is_goal(state) and all(key in state[0].values for key in self.fluents.final)


def read_functions(task):
    """The names of those that a comparison or an amount needs."""
    parts = [task.actions, task.strata, task.goal, task.constraints, task.domain_constraints]
    found = find(parts, Compare | Increase | Update)
    readers = [each if isinstance(each, Compare) else each.amount for each in found]
    return {call.name for call in find(readers, Call)}


def _complete_sums(task):
    """The functions without parameters that have a value from the start."""
    return {call.name for call in task.values if isinstance(call, Call) and not call.terms}
