"""Decision trees that find the conditions which hold in a state, as in Fast Downward.

A node has switches, each of which looks at a variable and may lead to a child, and members. The
trees only narrow the choice: each member of a node that is reached is then tested in full.
"""

from typing import NamedTuple

import numpy as np

from aspland.solvers.search import tuning
from aspland.solvers.search.compiled.masks import Masks, holds, masks_of
from aspland.solvers.search.layout import Layout
from aspland.solvers.support.bits import WORD
from aspland.solvers.support.compiler import inlined, uint32
from aspland.solvers.support.flat import NONE, Ints, Longs, ints
from aspland.solvers.support.lists import Indices, Lists
from aspland.solvers.task.arrays import TaskArrays

_FIRST_SWITCH, _FIRST_MEMBER = range(2)
"""The columns of `Trees.nodes`. A node's switches and members end where the next node's begin."""

_WORD, _SHIFT, _MASK, _FIRST_CHILD = range(4)
"""The columns of `Trees.switches`. One with few children looks only at a value's lowest bits."""


class Trees(NamedTuple):
    nodes: Ints
    switches: Ints
    children: Ints
    members: Ints
    conditions: Masks


def trees_of(
    conditions: Lists, roots: Indices, count: int, task: TaskArrays, layout: Layout
) -> Trees:
    """`count` trees, whose roots are the first nodes. Each condition goes into that of its root."""
    ordered = _most_telling_first(conditions, task, layout)
    growth = _Growth(task, layout, count)
    homes, moving = roots.copy(), np.arange(len(conditions))
    for depth in range(ordered.lengths.max(initial=0)):
        moving = moving[ordered.lengths[moving] > depth]
        moving = moving[np.bincount(homes[moving])[homes[moving]] > tuning.LEAF_CONDITIONS]
        homes[moving] = growth.add_level(
            homes[moving], ordered.items[ordered.starts[moving] + depth]
        )
    members, nodes = np.argsort(homes, kind="stable"), np.arange(growth.nodes + 1)
    firsts = np.concatenate(growth.owners).searchsorted(nodes), homes[members].searchsorted(nodes)
    return Trees(
        nodes=ints(np.column_stack(firsts)),
        switches=ints(np.concatenate(growth.switches)),
        children=ints(np.concatenate(growth.children)),
        members=ints(members),
        conditions=masks_of(conditions, layout),
    )


def _most_telling_first(conditions: Lists, task: TaskArrays, layout: Layout) -> Lists:
    """A variable tells much if many conditions read it, and if it has many values."""
    variables = task.variable_of[conditions.items]
    telling = np.bincount(variables, minlength=len(task.sizes)) * layout.widths
    ranks = np.argsort(np.argsort(-telling, kind="stable"))
    order = np.argsort(conditions.owners * len(ranks) + ranks[variables], kind="stable")
    return Lists(conditions.starts, conditions.items[order])


class _Growth:
    """The arrays of the trees, in a piece for each level. `owners` are the switches' nodes."""

    def __init__(self, task: TaskArrays, layout: Layout, roots: int) -> None:
        self._task, self._layout = task, layout
        self.nodes = roots
        self.owners = [np.empty(0, np.intp)]
        self.switches = [np.empty((0, 4), np.intp)]
        self.children = [np.empty(0, np.intp)]

    def add_level(self, nodes: Indices, fluents: Indices) -> Indices:
        """The new child that each of these fluents leads to from its node."""
        task, layout = self._task, self._layout
        read = task.variable_of[fluents]
        keys = nodes * len(task.sizes) + read
        keys, switch_of, loads = np.unique(keys, return_inverse=True, return_counts=True)
        owners, variables = np.divmod(keys, len(task.sizes))
        wanted_bits = np.frexp(loads * tuning.CHILDREN_A_CONDITION)[1]
        sizes = 1 << np.minimum(layout.widths[variables], wanted_bits)
        firsts = sizes.cumsum() - sizes
        slots = firsts[switch_of] + (fluents - task.firsts[read] & sizes[switch_of] - 1)
        used = np.bincount(slots, minlength=sizes.sum()) > 0
        children: Indices = np.where(used, self.nodes + used.cumsum() - 1, NONE)

        words, shifts = np.divmod(layout.positions[variables], WORD)
        earlier = sum(map(len, self.children))
        self.switches.append(np.column_stack([words, shifts, sizes - 1, earlier + firsts]))
        self.owners.append(owners)
        self.children.append(children)
        self.nodes += int(used.sum())
        return children[slots]


@inlined
def holding(trees: Trees, root: int, state: Longs, stack: Ints, found: Ints) -> int:
    """Counts the conditions of a tree that hold, and lists them, until `found` is full.

    The stack needs room for one more than there are switches.
    """
    nodes, switches = trees.nodes, trees.switches
    stack[0], height, count = root, 1, 0
    while height:
        height -= 1
        node, after = uint32(stack[uint32(height)]), uint32(stack[uint32(height)] + 1)
        for i in range(uint32(nodes[node, _FIRST_MEMBER]), uint32(nodes[after, _FIRST_MEMBER])):
            if holds(trees.conditions, trees.members[i], state):
                found[uint32(count)] = trees.members[i]
                count += 1
                if count == len(found):
                    return count
        for i in range(uint32(nodes[node, _FIRST_SWITCH]), uint32(nodes[after, _FIRST_SWITCH])):
            value = state[uint32(switches[i, _WORD])] >> switches[i, _SHIFT] & switches[i, _MASK]
            child = trees.children[uint32(switches[i, _FIRST_CHILD] + value)]
            stack[uint32(height)] = child
            height += child != NONE
    return count
