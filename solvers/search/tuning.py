"""The tuned numbers of A*, for `astar` and the ranking. No answer depends on them, only speed."""

# Phases of refining and searching.

BLIND_SECONDS = 0.05
FIRST_PHASE_SECONDS, PHASE_GROWTH = 0.2, 3.5
"""The first phase's time for refining, and the factor to the second. The ranking keeps to it."""

REFINING_BY_GAIN = {0: 0.1, 1.5: 0.25, 3: 0.6}
"""`astar` refines for this share of its time so far, if the last refining gained such a factor."""

GAIN_SAMPLES = 5000
"""The gain is measured on the expanded ones among so many states."""

SEARCH_GROWTH = 1.5
"""After refining it searches for so many times its time before that."""

PLAIN_SECONDS = 1.0
"""A phase that begins after so long wins back the time that loading Numba takes."""

FIRST_TRY = 0.5
"""The share of a phase that each new heuristic gets at once."""

SAMPLES = 1000
FRONT_STATES, FRONT_SHARE = 50_000, 0.25
"""Half of the samples for refining come from this best share of so many queued states."""

# Batches.

LEAST_BATCH, LARGEST_BATCH = 64, 16_384
SUCCESSORS_A_BATCH = 60_000
BATCH_BYTES = 20_000_000
"""For the tables of which fluents hold and which actions apply."""

BATCHES_SO_FAR = 50
"""A batch is one part in so many of the work done, which bounds what is expanded in vain."""

# Memory.

FRUITLESS_STARTS = 2
"""When so many fresh starts in a row fill the memory and show no more, others may have it."""

BESIDE_REFINING = 0.5
"""The share of the memory that the states may keep while the heuristic grows."""

STORED_AHEAD = 50
"""A frugal search stores successors up to one part in so many above f, to expand less often."""

# Symmetries.

ARCS_A_SECOND = 400_000
"""A task is looked at once a phase is long enough for its size, as bliss can hardly be stopped."""

SYMMETRIES = 48
"""Conjugates fill up to this many. Each finds better representatives, and slows every state."""

ORBIT_TRIAL_STATES = 50_000
MOST_LEFT = 0.75
"""Orbits pay for their time, and for the fresh start, if at most this share of states is left."""

SYMMETRY_PHASES = 2
"""bliss may take this many times as long as the phase."""

# Dives.

DIVE_WIDTH = 256
"""A wider beam survives more dead ends, and takes longer to reach the goal."""

DIVE_DRAWN = 16 * DIVE_WIDTH
"""A dive starts from the shallowest of so many random states of the layer."""

DIVE_PATIENCE = 3
"""Dives begin once a layer has taken this many times as long as all earlier ones."""

LEAST_DIVE_PATIENCE = 0.2
"""Seconds added to that, so that easy tasks never dive."""

DIVE_SHARE = 0.25
"""Of the time after that. Small batches are slower, but a proof needs their states as well."""

# The compiled search.

LEAF_CONDITIONS = 2
"""So many conditions are tested one by one, sooner than told apart by a switch."""

FANNED_VALUES = 2
"""A variable of which a node asks for no more values goes into its fans."""

PLACES_A_CHILD = 8
"""A switch has about so many places for each of its values. With fewer, more of them collide."""

SMALL_VARIABLE, UNUSUAL_WEIGHT = 8, 8
"""The initial value of a variable of up to this size counts so many times less in a tree."""

LONGEST_CHAIN = 1000
"""The most forced steps that are taken at once, which ends a cycle of them."""

LOOKS, STATES_BETWEEN_LOOKS = 8, 50_000
"""While no step was forced after an action, one is looked for only so often in so many states."""

SUCCESSORS_A_PART, PARTS_A_THREAD = 30_000, 8
"""A thread takes a part at a time. Smaller ones stay in its cache, and take more calls."""

LEAST_PART = 128
"""Fewer states are not worth waking a thread for."""
