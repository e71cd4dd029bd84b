"""The tuned numbers of `greedy`: how long and how widely it searches. They change only speed."""

PLAIN_SECONDS = 0.5
"""The time for the search without Numba. Loading the compiled one takes about as long."""

PLAIN_SHARE = 1.0
"""Its seconds for each second of compiling. More delays the compiled search."""

ROUND = "widen", "focus", "beam", "weighted", "repair", "focus", "fresh"
"""The ways to a cheaper plan, as they take their turns."""

WEIGHTS = 5, 3, 2, 1.5, 1
"""Of the estimate in weighted A*, taken in turn."""

FREEDOMS = 0, 0.1, 0.2, 0.4
"""The shares of the variables that may leave the plan's values in a narrowed task."""

FOCUSES_A_TURN = 5
"""A turn has time for about this many searches of narrowed tasks."""

FOCUS_ODDS = 3, 1, 1
"""How often a narrowed task gets a neighbourhood, weighted A* and a beam."""

MAX_WIDTH = 5000
"""A beam keeps all its nodes, so a much wider one would fill the memory before the goal."""

MOST_WIDENING = 8
"""A beam that ended early may have died out, so the next is at most this many times as wide."""

MAX_REORDERED = 2000
"""A longer plan keeps its order, as deordering takes quadratic time."""

FIRST_SECONDS = 1.2
LATER_SECONDS = 0.25
"""The length of a turn in the first round, before and after there is a plan."""

GROWTH = 1.5
MAX_SECONDS = 1000
"""Each round is longer than the last by a factor, up to this."""

REPAIRS_A_TURN = 12
"""A turn has time for at least this many repairs. With more, each searches less deeply."""

STATES_A_SECOND = 100_000
"""Turns the length of a turn into the size of the best plan's neighbourhood."""

NARROW_STATES_A_SECOND = 150_000
"""The same in a narrowed task, where states have fewer successors."""

QUICK_STATES = 1500
"""The size of the neighbourhood of any other plan."""
