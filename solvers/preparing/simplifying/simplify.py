"""Shrink a task once per job. Plans of the result are plans of the input, and as cheap."""

import itertools
import time

import numpy as np
from msgspec.structs import replace

from aspland.solvers.analysis.cliques import clique_cover
from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.analysis.mutexes import PairAnalysis
from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.analysis.relevance import relevant
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.simplifying.restriction import changing, restrict, without_dead
from aspland.solvers.preparing.simplifying.split import split_conditions
from aspland.solvers.preparing.simplifying.twins import drop_twins
from aspland.solvers.support.bits import words_for
from aspland.solvers.support.lists import Flags, Indices, Lists, flags_at
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import Fluents, Task, mask_of

_ACTION_WORDS = 4
"""What an action costs a pass beside its row, counted in words of the row."""


class Unsolvable(Exception):
    """Simplification showed that there is no plan.

    `names` are those of goal fluents that hold together in no state, if it found any. They may be
    helpers of the grounder, so they are not for users.
    """

    def __init__(self, task: TaskArrays, goals: Fluents = ()) -> None:
        super().__init__("there is no plan")
        self.names = [task.names[goal] for goal in goals]

    def __reduce__(self) -> tuple[object, ...]:
        """A copy needs no task."""
        return Exception.__new__, (type(self),), {"args": self.args, "names": self.names}


def simplify(task: TaskArrays) -> Task:
    """Raises Unsolvable if reachability alone shows that there is no plan."""
    task = _prune_irrelevant(prune_unreachable(task)[0])[0]
    if len(task.conditional_owners):
        # With fewer effects and values left, the copies may now be few enough.
        task = split_conditions(task)
    if (pairs := _pairs_if_affordable(task)) is None:
        return _with_levels(task)
    task = without_dead(_sharpen(task, pairs).only_actions(pairs.actions), pairs.alive)
    kept = changing(task, pairs.alive)
    task, needed, still_kept = _prune_irrelevant(restrict(task, kept))
    compatible = pairs.compatible(kept.nonzero()[0][still_kept])
    return _with_mutexes(_with_levels(task), compatible, needed)


def keeping_all_plans(task: TaskArrays) -> tuple[Task, Indices]:
    """Drop only what no plan uses. Also returns the origin of each action. Raises Unsolvable."""
    task = prune_unreachable(task)[0]
    if (pairs := _pairs_if_affordable(task)) is None:
        return task.task(), task.origins
    task = without_dead(_sharpen(task, pairs).only_actions(pairs.actions), pairs.alive)
    changes = changing(task, pairs.alive)
    task = restrict(task, changes)
    rows = packed_rows(pairs.compatible(changes.nonzero()[0]))
    return replace(task.task(), compatible=rows), task.origins


def _pairs_if_affordable(task: TaskArrays) -> PairAnalysis | None:
    fits = (
        0 < len(task.names) <= tuning.MAX_PAIR_FLUENTS and pair_words(task) <= tuning.MAX_PAIR_WORDS
    )
    return analyse_pairs(task, tuning.PAIR_SECONDS) if fits else None


def check_goal_values(task: TaskArrays) -> None:
    """Raises Unsolvable if the goal asks for two values of one variable."""
    variable_of = task.variable_of
    for pair in itertools.pairwise(sorted(set(task.goal.tolist()))):
        if variable_of[pair[0]] == variable_of[pair[1]]:
            raise Unsolvable(task, pair)


def prune_unreachable(task: TaskArrays) -> tuple[TaskArrays, Indices]:
    """Drop what never applies or holds, and variables that never change. No plan is lost.

    Also returns the old numbers of the variables that are left. Raises Unsolvable.
    """
    check_goal_values(task)
    variables = np.arange(len(task.sizes))
    while True:
        reached = levels(task)[0] != NEVER
        alive = reached & ~_refuted_defaults(task, reached)
        if len(lost := task.goal[~alive[task.goal]]):
            raise Unsolvable(task, (int(lost[0]),))
        kept = changing(task, alive)
        variables = variables[kept[task.init]]
        task = restrict(without_dead(task, alive), kept)
        if (alive == reached).all():
            return task, variables


def _refuted_defaults(task: TaskArrays, reached: Flags) -> Flags:
    """The defaults of the variables that the axioms derive in every state."""
    conditions, heads = task.axioms
    if not len(heads):
        return np.zeros_like(reached)
    constants = (reached & ~changing(task, reached)).nonzero()[0]
    fired = closure(conditions, Lists.singletons(heads), constants, len(reached))[1] != NEVER
    return flags_at(task.init[task.variable_of[heads[fired]]], len(reached))


def _prune_irrelevant(task: TaskArrays) -> tuple[TaskArrays, Flags, Flags]:
    """The smaller task, which of its fluents are needed, and which of the old ones are left."""
    needed, actions = relevant(task)
    variable_of = task.variable_of
    kept = flags_at(variable_of[needed], len(task.sizes))[variable_of]
    task = restrict(task.only_actions(actions), kept)
    task = task.only_actions(task.effects.lengths + task.rules_of.lengths > 0)
    return drop_twins(task), needed[kept], kept


def pair_words(task: TaskArrays) -> int:
    """The work of one pass of h², and roughly the words that each of its tables of actions has."""
    return len(task.costs) * (words_for(len(task.names)) + _ACTION_WORDS)


def analyse_pairs(task: TaskArrays, seconds: float) -> PairAnalysis | None:
    """None if not even one pass ends in time. Raises Unsolvable."""
    deadline = time.process_time() + seconds
    pairs = PairAnalysis(task, deadline + tuning.PAIR_GRACE * seconds)
    began = time.process_time()
    if not pairs.narrow(backward=False) and pairs.late:
        return None
    pass_seconds = time.process_time() - began
    _check_goal_pairs(task, pairs)
    basic = task.init[~task.opaque]
    for backward in itertools.cycle((True, False)):
        in_time = time.process_time() + pass_seconds < deadline
        changed = in_time and pairs.narrow(backward=backward)
        if not pairs.possible(task.goal) or not pairs.possible(basic):
            raise Unsolvable(task)
        if not changed:
            break
    return pairs


def _check_goal_pairs(task: TaskArrays, pairs: PairAnalysis) -> None:
    clashes = ~pairs.compatible(task.goal)
    if clashes.any():
        alone = task.goal[clashes.diagonal()][:1]
        goals = alone if len(alone) else task.goal[np.argwhere(clashes)[0]]
        raise Unsolvable(task, tuple(goals.tolist()))


def _sharpen(task: TaskArrays, pairs: PairAnalysis) -> TaskArrays:
    """Add the preconditions that the mutexes imply, unless that would make more fluents needed."""
    implied = pairs.implied()
    needed = flags_at(np.concatenate([task.pre.items, task.goal]), len(task.names))
    implied = implied.where(needed[implied.items])
    return task._replace(pre=task.pre.united(implied.owners, implied.items))


def _with_levels(task: TaskArrays) -> Task:
    return replace(task.task(), levels=tuple(levels(task)[1].clip(0).tolist()))


def packed_rows(compatible: Flags) -> tuple[bytes, ...]:
    """A relation as `Task.compatible` has it."""
    return tuple(map(bytes, np.packbits(compatible, axis=1, bitorder="little")))


def _with_mutexes(task: Task, compatible: Flags, needed: Flags) -> Task:
    rows = packed_rows(compatible)
    relation = [int.from_bytes(row, "little") for row in rows]
    among = mask_of(needed.nonzero()[0].tolist())
    cliques = clique_cover(task, relation, among, time.process_time() + tuning.COVER_SECONDS)
    return replace(task, compatible=rows, cliques=tuple(cliques))
