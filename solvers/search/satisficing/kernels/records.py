"""The task and a search's states as flat arrays, which is what the kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.heuristics.relaxed_plans.landmarks import Landmarks
from aspland.solvers.search.layout import Layout
from aspland.solvers.support.bits import WORD
from aspland.solvers.support.flat import Ints, Longs, flat, ints
from aspland.solvers.support.lists import Lists
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import Task
from aspland.solvers.task.replay import initial_state

PAUSED, FULL, EXHAUSTED = -2, -3, -4
"""Why a search returns without a goal node."""

WORD_OF, SHIFT, MASK, FIRST_FLUENT = range(4)
"""The columns of `Moves.layout`."""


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
    """A row for each variable, with its place in a packed state."""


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
        layout=_layout(arrays),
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


def _layout(arrays: TaskArrays) -> Ints:
    """Derived variables are stored too, as that is quicker than deriving them again."""
    layout = Layout(arrays, stored=np.ones(len(arrays.sizes), bool))
    words, shifts = np.divmod(layout.positions, WORD)
    return ints(np.column_stack([words, shifts, (1 << layout.widths) - 1, arrays.firsts]))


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


def node_bytes(moves: Moves, landmarks: Landmarks) -> int:
    """Its rows of 8-byte numbers, and up to four slots of 4 bytes in the table."""
    return 8 * (_words(moves) + _landmark_words(landmarks) + END + 1) + 4 * 4


def new_nodes(
    moves: Moves, landmarks: Landmarks, capacity: int, actions_each: int, seed: int
) -> Nodes:
    return Nodes(
        packed=np.empty((capacity, _words(moves)), np.int64),
        facts=np.empty((capacity, END + 1), np.int64),
        reached=np.empty((capacity, _landmark_words(landmarks)), np.int64),
        table=np.full(2 << (capacity - 1).bit_length(), -1, np.int32),
        pool=np.empty(capacity * actions_each + 2 * len(moves.costs), np.int32),
        counters=np.array([0, 0, 0, seed], np.int64),
        state=moves.init.copy(),
        child=moves.init.copy(),
    )


def _words(moves: Moves) -> int:
    return int(moves.layout[:, WORD_OF].max(initial=0)) + 1


def _landmark_words(landmarks: Landmarks) -> int:
    return len(landmarks.holding) // WORD + 1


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
