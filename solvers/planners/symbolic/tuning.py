"""The tuned numbers of `symbolic`. No answer depends on them, only speed."""

MAX_ACTIONS, MAX_BITS = 100_000, 3000
"""With more actions, or more bits in a state, building the relations alone takes too long."""

MEMORY_SHARE = 0.85
"""Of the memory limit, for diagrams. The rest is for the task and the interpreter."""

TRIAL_SECONDS, TRIAL_MEMORY = 0.2, 256 << 20
"""For each order. A longer trial judges better, and delays the search itself."""

MAX_TRIAL_ACTIONS = 20_000
"""With more, it takes too long to build the relations once for each order."""

MAX_STARTS = 20
START_VARIABLES = 2000
"""The random starts times the variables stay below this, which trades a better order for time."""

MAX_CACHE_BITS, CACHE_SHARE = 23, 0.1
"""The cache of operations is resident from the start, unlike the nodes. So it is small for a task
with few states, and takes at most this share of the memory."""

LEAST_GARBAGE = 2_000_000
"""A collection empties the cache, so it waits for this many new nodes."""

RELATION_NODES, LARGE_RELATION_NODES, INVARIANT_NODES = 30_000, 200_000, 10_000
"""Diagrams are merged up to these sizes. Some copies take the large relations."""
