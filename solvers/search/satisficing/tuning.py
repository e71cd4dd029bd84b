"""The tuned numbers inside the searches for good plans. No answer depends on them."""

BOOST = 1000
"""The extra turns of the preferred queues whenever an estimate is the best so far."""

MOST_PAIRED = 400
"""With more variables, novelty looks at single fluents only, as pairs take too long."""

NOVELTY_FLAGS_A_SLOT = 256
NOVELTY_FLAGS = 1 << 24
TYPES = 1 << 16
"""The sizes of two tables without a check for collisions, which only blur the order."""

PLAIN_WEIGHT, PLAIN_WEIGHT_DIVISOR = 1000, 10
"""What an unmet goal weighs at first without Numba, in mean costs, and how a plan lowers that."""

PLAIN_BATCH, PLAIN_COUNTERS = 32, 1 << 20
"""Its states at a time, and its counters of fluents. Collisions there only blur the order."""

BEAM_NOISE = 0.1
"""Costs in estimates are raised at random by up to this share, so that beams differ."""

BEAM_SLACK_DIVISOR = 8
"""A plan may exceed the cutoff by this part of it, as shortening often makes up for that."""

EDGES_EACH = 12
"""The edges that a neighbourhood has room for, for each of its nodes."""

MEMORY_SHARE = 1 / 4
MAX_BYTES = 1 << 30
"""A search that fills its share of the memory, or this much, makes way for another."""

FIRST_BRANCHING = 32
"""The room for actions that a node gets until a search has shown what it needs."""

EFFORT_A_SECOND = 500_000_000
LEAST_EFFORT = 500
"""The most effort that a second is likely to hold, and the least that a node takes."""

TYPICAL_WEIGHT = 20
"""What an action of the mean cost weighs. More tells costs apart better."""

LEAST_MEMORY = 384 << 20
"""Numba needs much of this to compile."""
