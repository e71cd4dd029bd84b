"""The tuned numbers of making a certificate. Whether one passes the check depends on none."""

QUICK_SECONDS = 0.05
"""For each search without estimates, which gives the smallest certificates."""

MUTEX_PASSES = 6
MUTEX_FLUENTS, MUTEX_ACTIONS = 5000, 150_000
"""With more, the checker would take too long over the passes."""

FIRST_PHASE_SECONDS, PHASE_GROWTH = 0.1, 2.5
SEARCH_A_REFINING = 1.5
"""A phase searches this many times as long as it refines. More leaves the checker more to do."""
