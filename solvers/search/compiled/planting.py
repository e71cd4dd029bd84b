"""Builds the decision trees of `trees`, a level at a time."""

import numpy as np

from aspland.solvers.search import tuning
from aspland.solvers.search.compiled.masks import masks_of
from aspland.solvers.search.compiled.trees import Trees
from aspland.solvers.search.layout import Layout
from aspland.solvers.support.bits import WORD
from aspland.solvers.support.flat import NONE, ints
from aspland.solvers.support.lists import Flags, Indices, Lists, changes, distinct_rows, flags_at
from aspland.solvers.task.arrays import TaskArrays


def trees_of(
    conditions: Lists, roots: Indices, count: int, task: TaskArrays, layout: Layout
) -> Trees:
    """`count` trees, whose roots are the first nodes. Each condition goes into that of its root."""
    levels = _Levels(task, layout, count)
    homes, moving = roots.copy(), np.arange(len(conditions))
    untested = conditions.where(task.sizes[task.variable_of[conditions.items]] > 1)
    while True:
        goes_on = np.bincount(homes[moving])[homes[moving]] > tuning.LEAF_CONDITIONS
        if not len(rows := (goes_on & (untested.lengths > 0)).nonzero()[0]):
            break
        moving, untested = moving[rows], untested.take(rows)
        fluents = _most_telling(untested, homes[moving], task, layout)
        homes[moving] = levels.add(homes[moving], fluents)
        untested = untested.where(untested.items != fluents[untested.owners])
    members = np.argsort(homes, kind="stable")
    owners = homes[members], np.concatenate(levels.switched), np.concatenate(levels.fanned)
    firsts = [each.searchsorted(np.arange(levels.nodes + 1)) for each in owners]
    return Trees(
        nodes=ints(np.column_stack(firsts)),
        members=ints(members),
        switches=ints(np.concatenate(levels.switches)),
        fans=np.concatenate(levels.fans),
        children=ints(np.concatenate(levels.children)),
        conditions=masks_of(conditions, layout),
    )


def _most_telling(conditions: Lists, nodes: Indices, task: TaskArrays, layout: Layout) -> Indices:
    """A fluent of each condition: one of a variable with many values that many of its node read.

    The initial value of a small variable tells little, as it is likely to go on holding.
    """
    weights = layout.widths[task.variable_of] * tuning.UNUSUAL_WEIGHT
    weights[task.init[task.sizes <= tuning.SMALL_VARIABLE]] = 1
    fluents = conditions.items
    kinds = distinct_rows(np.column_stack([nodes[conditions.owners], task.variable_of[fluents]]))[1]
    keys = np.bincount(kinds)[kinds] * weights[fluents] * len(weights) + fluents
    best: Indices = np.maximum.reduceat(keys, conditions.starts[:-1]) % len(weights)
    return best


class _Levels:
    """The arrays of the trees in a piece for each level, and the node of each switch and fan."""

    def __init__(self, task: TaskArrays, layout: Layout, roots: int) -> None:
        self._task, self._layout = task, layout
        self.nodes = roots
        self.switches = [np.empty((0, 4), np.intp)]
        self.fans = [np.empty((0, 5), np.int64)]
        self.children, self.switched, self.fanned = ([np.empty(0, np.intp)] for _ in range(3))

    def add(self, nodes: Indices, fluents: Indices) -> Indices:
        """The new child that each of these fluents leads to from its node."""
        examples, test_of = distinct_rows(np.column_stack([nodes, fluents]))
        nodes, fluents = nodes[examples], fluents[examples]
        begins = changes(nodes) | changes(self._task.variable_of[fluents])
        run_of = begins.cumsum() - 1
        ranks = np.arange(len(nodes)) - begins.nonzero()[0][run_of]
        few = np.bincount(run_of)[run_of] <= tuning.FANNED_VALUES
        children = np.empty(len(nodes), np.intp)
        children[few] = self._add_fans(nodes[few], fluents[few], ranks[few])
        children[~few] = self._add_switches(nodes[~few], fluents[~few], ranks[~few] == 0)
        return children[test_of]

    def _add_switches(self, nodes: Indices, fluents: Indices, begins: Flags) -> Indices:
        """One for each run of fluents. With few it reads only the lowest bits, so some collide."""
        task, layout = self._task, self._layout
        switch_of, variables = begins.cumsum() - 1, task.variable_of[fluents[begins]]
        wanted_bits = np.frexp(np.bincount(switch_of) * tuning.PLACES_A_CHILD)[1]
        sizes = 1 << np.minimum(layout.widths[variables], wanted_bits)
        firsts = sizes.cumsum() - sizes
        values = fluents - task.firsts[variables][switch_of]
        places = firsts[switch_of] + values % sizes[switch_of]
        used = flags_at(places, int(sizes.sum()))
        children: Indices = np.where(used, self.nodes + used.cumsum() - 1, NONE)

        words, shifts = np.divmod(layout.positions[variables], WORD)
        earlier = sum(map(len, self.children))
        self.switches.append(np.column_stack([words, earlier + firsts, shifts, sizes - 1]))
        self.switched.append(nodes[begins])
        self.children.append(children)
        self.nodes += int(used.sum())
        reached: Indices = children[places]
        return reached

    def _add_fans(self, nodes: Indices, fluents: Indices, ranks: Indices) -> Indices:
        """One for each node, word and rank of a value. Children come in the bits' order."""
        layout = self._layout
        positions = layout.positions[self._task.variable_of[fluents]]
        order = np.lexsort((positions, ranks, nodes))
        nodes, fluents, words = nodes[order], fluents[order], positions[order] // WORD
        firsts = (changes(nodes) | changes(ranks[order]) | changes(words)).nonzero()[0]
        fields = layout.field_of[fluents]
        lower = fields & fields >> np.uint64(1)
        parts = layout.bits_of[fluents], lower, fields ^ lower
        masks = [np.bitwise_or.reduceat(part.view(np.int64), firsts) for part in parts]
        self.fans.append(np.column_stack([words[firsts], self.nodes + firsts, *masks]))
        self.fanned.append(nodes[firsts])
        children: Indices = self.nodes + np.argsort(order)
        self.nodes += len(order)
        return children
