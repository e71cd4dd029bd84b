"""The task and a search's states as flat arrays, which is what the kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.analysis.relaxation import unit_lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.lists import Lists
from aspland.solvers.task.model import Task
from aspland.solvers.task.replay import initial_state

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]

_WORD_BITS = 63


def ints(values: object) -> Ints:
    return np.array(values, np.int32)


def flat(lists: Lists) -> Ints:
    """Lists in one array `a`, where list `i` is `a[a[i] : a[i + 1]]`."""
    return ints(np.concatenate([lists.starts + len(lists.starts), lists.items]))


def kept_in(lists: Ints, wanted: NDArray[np.bool_]) -> Ints:
    """Flat lists with only the items that are flagged."""
    starts, items = lists[: lists[0]], lists[lists[0] :]
    kept = wanted[items]
    before = np.append(0, kept.cumsum())
    return ints(np.concatenate([before[starts - len(starts)] + len(starts), items[kept]]))


class Moves(NamedTuple):
    """What the actions do. A state is an array of one fluent for each variable."""

    init: Ints
    goal: Ints
    variable_of: Ints
    costs: Longs
    pre: Ints
    effects: Ints
    rules_of: Ints
    """Where each action's conditional effects begin among the rules. The axioms follow them."""
    conditions: Ints
    heads: Ints
    strata: Ints
    """Where each layer of axioms begins among the rules, and where the last ends."""
    defaults: Ints
    watchers: Ints
    """For each fluent, the actions to try if it holds. One more list has those without needs."""
    layout: Ints
    """For each variable in a packed state: its word, shift and mask, and its first fluent."""


class Relaxation(NamedTuple):
    """The units of the delete relaxation, and room for one exploration of it."""

    goal: Ints
    defaults: Ints
    needs: Ints
    adds: Ints
    users: Ints
    """For each fluent, the units that need it. One more list has those without needs."""
    actions: Ints
    """Each unit's action. That of an axiom is one past the last."""
    counts: Ints
    weights: Ints
    """What each action counts for in an estimate."""
    is_goal: Ints
    waiting: Ints
    distance: Ints
    achiever: Ints
    heap: Longs
    stack: Ints
    in_plan: Ints
    """Flags the actions of the last relaxed plan."""


def moves_of(task: Task, arrays: TaskArrays) -> Moves:
    axiom_layers = arrays.layers[arrays.variable_of[arrays.axioms.fluents]]
    axioms = arrays.axioms.take(np.argsort(axiom_layers, kind="stable"))
    layer_sizes = np.unique(axiom_layers, return_counts=True)[1]
    return Moves(
        init=ints(initial_state(task)),
        goal=ints(task.goal),
        variable_of=ints(arrays.variable_of),
        costs=arrays.costs.astype(np.int64),
        pre=flat(arrays.pre),
        effects=flat(arrays.effects),
        rules_of=ints(arrays.rules_of.starts),
        conditions=flat(Lists.stacked(arrays.conditional.conditions, axioms.conditions)),
        heads=ints(np.concatenate([arrays.conditional.fluents, axioms.fluents])),
        strata=ints(np.append(0, layer_sizes.cumsum()) + len(arrays.conditional_owners)),
        defaults=ints(task.defaults),
        watchers=flat(_watchers(arrays)),
        layout=_layout(task),
    )


def _watchers(arrays: TaskArrays) -> Lists:
    """An action watches its need of the largest variable, as that is likely to hold least often."""
    count = len(arrays.names)
    keys = np.full(len(arrays.costs), -1)
    sizes = arrays.sizes[arrays.variable_of[arrays.pre.items]]
    rarity = 2 * sizes + ~np.isin(arrays.pre.items, arrays.init)
    np.maximum.at(keys, arrays.pre.owners, rarity * count + arrays.pre.items)
    watched = np.where(keys < 0, count, keys % max(count, 1))
    return Lists.singletons(watched).inverse(count + 1)


def _layout(task: Task) -> Ints:
    rows, word, shift = [], 0, 0
    for variable in task.variables:
        bits = (variable.size - 1).bit_length()
        if shift + bits > _WORD_BITS:
            word, shift = word + 1, 0
        rows.append((word, shift, (1 << bits) - 1, variable.first))
        shift += bits
    return ints(rows).reshape(-1, 4)


def relaxation_of(task: Task, arrays: TaskArrays) -> Relaxation:
    needs, adds = unit_lists(arrays)
    fluents, actions = len(task.names), len(task.actions)
    free = Lists.of([(needs.lengths == 0).nonzero()[0].tolist()])
    owners = [np.arange(actions), arrays.conditional_owners, np.full(len(task.axioms), actions)]
    return Relaxation(
        goal=ints(sorted(set(task.goal))),
        defaults=ints(task.defaults),
        needs=flat(needs),
        adds=flat(adds),
        users=flat(Lists.stacked(users := needs.inverse(fluents), free)),
        actions=ints(np.concatenate(owners)),
        counts=ints(np.maximum(np.bincount(users.items, minlength=len(needs)), 1)),
        weights=ints(np.arange(actions + 1) < actions),
        is_goal=ints(np.isin(np.arange(fluents), task.goal)),
        waiting=np.zeros(len(needs), np.int32),
        distance=np.zeros(fluents, np.int32),
        achiever=np.zeros(fluents, np.int32),
        heap=np.zeros(len(adds.items) + 2 * fluents + 2, np.int64),
        stack=np.zeros(fluents + 1, np.int32),
        in_plan=np.zeros(actions + 1, np.int32),
    )


class Marks(NamedTuple):
    """Landmarks: sets of fluents of which one holds at some time in every plan."""

    of_fluent: Ints
    """For each fluent, the landmarks that have it."""
    before: Ints
    """For each landmark, those that it must hold just before. A goal has the one past the last."""
    holding: Ints
    """Room to flag those that hold in a state."""


PARENT, ACTION, COST, LENGTH, ESTIMATE, UNMET, FIRST, PREFERRED_END, END = range(9)
"""The columns of `Nodes.facts`. The last three place the node's actions in the pool."""

NODES, POOL, EFFORT, RANDOM = range(4)
"""The entries of `Nodes.counters`: nodes and pool entries in use, work done, and a seed."""


class Nodes(NamedTuple):
    """The states that a search has reached, with a hash table of the latest node for each."""

    packed: Longs
    facts: Longs
    reached: Longs
    """A bit set for each node, of the landmarks on its path."""
    table: Ints
    pool: Ints
    """The applicable actions of the nodes, each node's preferred ones first."""
    counters: Longs
    state: Ints
    child: Ints


def node_bytes(moves: Moves, marks: Marks) -> int:
    return 8 * (_words(moves) + _mark_words(marks) + END + 1) + 4 * 4


def new_nodes(moves: Moves, marks: Marks, capacity: int, actions_each: int, seed: int) -> Nodes:
    return Nodes(
        packed=np.empty((capacity, _words(moves)), np.int64),
        facts=np.empty((capacity, END + 1), np.int64),
        reached=np.empty((capacity, _mark_words(marks)), np.int64),
        table=np.full(2 << (capacity - 1).bit_length(), -1, np.int32),
        pool=np.empty(capacity * actions_each + 2 * len(moves.costs), np.int32),
        counters=np.array([0, 0, 0, seed], np.int64),
        state=moves.init.copy(),
        child=moves.init.copy(),
    )


def _words(moves: Moves) -> int:
    return int(moves.layout[:, 0].max(initial=0)) + 1


def _mark_words(marks: Marks) -> int:
    return len(marks.holding) // 64 + 1


class Queues(NamedTuple):
    """The open lists of a lazy search. An entry is a node, which hands out its actions in turn."""

    heaps: Longs
    """A binary heap in each row, with its size in front."""
    cursors: Ints
    """For each queue and node, how many actions it has handed out."""
    turns: Longs
    strides: Longs
    """What a turn adds to a queue's `turns`, of which the least is next. 0 leaves it out."""
    best: Longs
    """The least estimate and the fewest unmet landmarks so far."""
    seen: NDArray[np.uint8]
    """Flags, by a hash, the fluents and pairs of them that were seen with each estimate."""
    visits: Ints
    """Counts the nodes of each type, by a hash."""
