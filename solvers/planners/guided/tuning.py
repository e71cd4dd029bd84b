"""The tuned numbers of `guided`. No answer depends on them, only speed."""

MAX_ACTIONS = 20_000
"""With more, neither the linear program nor the steps are ready in time."""

# The linear program.

FIRST_PHASE_SECONDS, PHASE_GROWTH = 1.2, 1.5

SEARCH_FACTOR = 1.5
"""clingo's phase is so many times as long as that of the linear program."""

STALLED_FACTOR = 0.3
"""After a phase that has not lifted the bound, the linear program gets this share of its next."""

LEAST_LIFT = 0.05
"""Of the cheapest action's cost. With less, clingo keeps its program and what it has learnt."""

# The search.

GAP_GROWTH = 0.3
"""A limit lies above the best bound by this share of what the search has added to that."""

SLACK_LEVELS = 64
"""Slack is rounded down, to between half this many and this many parts of the gap."""

FIRST_SWEEP = 6
"""The first sweep ends once so many makespans have stayed undecided."""

FIRST_CONFLICTS, CONFLICTS_GROWTH = 500, 3
"""For each makespan of a sweep."""

LEAST_JUMP, JUMP_SHARE = 2, 0.45
"""The makespan grows by the first, or by that share of itself if it is more."""

MAX_MAKESPAN = 300
"""A cycle of free actions fills any makespan, so that no limit is ever refuted."""

MEMORY_SHARE = 0.5
"""Of the job's limit. The rest is left to the other solvers."""
