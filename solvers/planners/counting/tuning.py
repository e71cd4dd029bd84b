"""The tuned numbers of `counting`. No answer depends on them, only speed."""

PLAIN_SECONDS = 0.3
"""First achievers and flows slow each solve, so they join after this long."""

PAIRS_MEMORY_SHARE = 0.5
"""Of the memory limit, for h² where preparation skipped it."""

LANDMARK_SECONDS = 0.5
LANDMARK_ROUNDS = 30
"""The time for LM-cut at the start, and the most rounds of violated landmarks at a time."""

STALLED_ROUNDS, STALLED_GAIN = 3, 1e-3
"""Rounds of landmarks end once so many have lifted the linear bound by less than this share.

Beside first achievers landmarks add little, and one such round is enough.
"""

LEAST_TURN = 1.5
"""Seconds. Later a turn may be as long as all earlier ones of its kind, so any search can end."""

SUCCESS_DISCOUNT = 0.25
"""A turn that lifts the optimum is charged this share of its time. Less favours it more."""

FLOW_SEARCH_SECONDS, FLOW_SEARCH_SHARE = 0.15, 0.02
"""A look for flows takes the first, or that share of the time so far if it is more."""

FLOW_TRANSITIONS, FLOW_TRANSITIONS_A_SECOND = 3000, 200
"""The size of one turn's flows at the start, and its growth. Larger ones are tighter and slower."""

LATENESS_WEIGHTS = (1, 1, 0)
"""Dives take these in turn. Most settle late actions first, which decide what is needed earlier."""

DIVE_NOISE = 0.2
"""More makes dives differ more from each other, and follow the linear optimum less."""

NODES = 1500
PROJECTED_NODES = 150
"""For ordering a bag in the task, and in a projection."""
