"""Decision trees that find the conditions which hold in a state, after Fast Downward's.

A node leads to its children by switches and by fans. A switch looks up the value of one variable.
A fan compares many variables of one word, each with a single value, at once. The trees only narrow
the choice: each member of a node that is reached is then tested in full.
"""

from typing import NamedTuple

from aspland.solvers.search.compiled.masks import Masks, holds
from aspland.solvers.support.compiler import bit_count, inlined, int64, uint32, uint64
from aspland.solvers.support.flat import NONE, Ints, Longs

_MEMBERS, _SWITCHES, _FANS = range(3)
_WORD, _FIRST_CHILD = range(2)
_SHIFT, _MASK = range(2, 4)
_VALUES, _LOWER_BITS, _TOP_BITS = range(2, 5)


class Trees(NamedTuple):
    """The columns of the matrices are named above, in their order."""

    nodes: Ints
    """Where its members, switches and fans begin. They end where those of the next node begin."""
    members: Ints
    switches: Ints
    """Its word, its first place in `children`, and the shift and mask that give the place there."""
    fans: Longs
    """Its word, its first child, the values, and the lower and top bits of their fields."""
    children: Ints
    conditions: Masks


@inlined
def holding(trees: Trees, root: int, state: Longs, stack: Ints, found: Ints) -> int:
    """Counts the conditions of a tree that hold, and lists them, until `found` is full.

    The stack needs as much room as `nodes` has rows.
    """
    nodes = trees.nodes
    stack[0], height, count = root, 1, 0
    while height:
        height -= 1
        node, after = uint32(stack[uint32(height)]), uint32(stack[uint32(height)] + 1)
        for i in range(uint32(nodes[node, _MEMBERS]), uint32(nodes[after, _MEMBERS])):
            if holds(trees.conditions, trees.members[i], state):
                found[uint32(count)] = trees.members[i]
                count += 1
                if count == len(found):
                    return count
        for i in range(uint32(nodes[node, _SWITCHES]), uint32(nodes[after, _SWITCHES])):
            child = _switched(trees, i, state)
            stack[uint32(height)] = child
            height += child != NONE
        for i in range(uint32(nodes[node, _FANS]), uint32(nodes[after, _FANS])):
            height = _push_fanned(trees.fans, i, state, stack, height)
    return count


@inlined
def _switched(trees: Trees, switch: int, state: Longs) -> int:
    rows = trees.switches
    value = state[uint32(rows[switch, _WORD])] >> rows[switch, _SHIFT] & rows[switch, _MASK]
    child: int = trees.children[uint32(rows[switch, _FIRST_CHILD] + value)]
    return child


@inlined
def _push_fanned(fans: Longs, fan: int, state: Longs, stack: Ints, height: int) -> int:
    """Adding ones to a field's lower bits carries into its top bit unless all are zero."""
    differing = uint64(state[uint32(fans[fan, _WORD])] ^ fans[fan, _VALUES])
    lower, tops = uint64(fans[fan, _LOWER_BITS]), uint64(fans[fan, _TOP_BITS])
    equal = tops & ~((differing & lower) + lower | differing)
    while equal:
        below = (equal - uint64(1)) & ~equal
        stack[uint32(height)] = fans[fan, _FIRST_CHILD] + int64(bit_count(tops & below))
        height += 1
        equal &= equal - uint64(1)
    return height
