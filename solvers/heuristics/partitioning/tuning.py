"""The tuned numbers of refining the heuristic. No answer depends on them, only speed."""

# The parts of a phase.

SMALL_UNTIL, LARGE_UNTIL = 0.25, 0.5
"""The shares of a phase at which small patterns, and then large ones, give way to partitioning."""

LEAST_GROWN, LEAST_RANDOM = 0.2, 0.03
"""A large pattern's size is drawn between this share of the budget and all of it."""

SYSTEMATIC_SIZE = 20_000
"""The most states of a small pattern."""

SMALL_PATTERN = 2
"""A systematic pattern of up to this many variables is cheap enough to keep on the off chance."""

ORDER_NOISE = 0.3
"""The spread of the log of a score's random factor. More varies the orders, but blurs them."""

CONTENDERS_A_PLACE = 10
"""Partitionings to choose from, for each that is kept. More cover the samples better."""

PATTERNS_A_SECOND = 1000
"""Ends the random patterns early on a task so small that they only repeat."""

KEPT_SHARE = 0.6
"""Of the projections' memory, what those of earlier phases may hold. The rest is for new ones."""

COMPILED_SECONDS = 2
"""A phase this long wins back the time that loading Numba takes."""

COMPILED_MEMORY = 1 << 30
"""With a lower limit, the states have more use for Numba's memory."""

# The size of the heuristic.

STATES_A_SECOND = 60_000
TRANSITIONS_A_SECOND = 300_000
"""What one projection may have for each second of the phase: size against variety."""

LEAST_TRANSITIONS = 10_000
"""Added to that, so that the shortest phase can build something."""

LEAST_PARTITIONINGS = 16
MOST_PARTITIONINGS = 64
PARTITIONINGS_A_ROOT_SECOND = 10
"""More of them give higher estimates, and slow every state."""

PROJECTIONS_SHARE = 0.25
"""Of the memory limit, for the projections and their tables. The states need the rest."""

CONTEST_SHARE = 0.05
"""Of the memory limit, for partitionings that wait to be compared."""

LEAST_PROJECTIONS = 8
"""One projection may take one part in so many of their memory. Building it takes several."""

MOST_GROWING = 3
"""So many threads may build large projections at once. More would outgrow the memory."""

MERGED_SIZE = 2048
"""Small tables are merged up to this many rows."""

STATES_A_LOOKUP = 2048

# Linear programs.

DUALS_SECONDS = 0.4
"""The least time worth giving to linear programs. Easy tasks end before a phase has that much."""

UNITS_A_SECOND = 28_000
"""With more actions and rules than this for each of their seconds, no landmarks come in time."""

TRIAL_SHARE = 0.7
"""The time for their first phase, as a share of the projections' time."""

DUALS_SETUP_SHARE = 0.6
"""Stating the program may take this share of that time on top."""

RETRY_SHARE = 0.05
"""The same while they have not helped."""

SHARE_BY_LIFT = {1.15: 0.3, 1.4: 0.7}
"""Once they lift the samples' mean estimate by a factor, the projections yield this share."""

LEAST_LIFT = 1.03
"""With less, their landmarks would slow the search by more than they save it."""

ATOMIC_TRANSITIONS = 60_000
PAIR_TRANSITIONS_A_SECOND = 1500
"""Pairs of variables join from the second phase on. They lift the bound, and slow every solve."""

FLOW_OVERHEAD = 10
"""What trying a pattern takes of the room, so that a run of misfits ends too."""

CUT_SECONDS = 0.5
"""The longest run of LM-cut, which does not poll."""

LEAST_PAIR_TRANSITIONS = 100
SOLVED_STATES = 40
STATES_A_MEAN = 4
"""The mean of all samples is solved anew after this many single states have added landmarks."""

LANDMARK_ROUNDS = 10

GUIDE_TRANSITIONS, GUIDE_FLOW_SECONDS = 3000, 0.1
"""The size of the projections that join a guide at a time, and the time to look for them."""
