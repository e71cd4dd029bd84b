"""The numbers by which cores, turns and memory are shared. They decide speed, never an answer."""

# Cores, between users, jobs and workers.
SLICE_SECONDS = 0.1
"""How long a worker keeps a core that another one wants."""
MAX_CREDIT_SECONDS = 1.0
"""A user who left cores to others can catch up by this much, and so never shuts them out."""

# Turns, between the jobs of a daemon.
SETTLE_SECONDS = 1.0
"""A job that has run for less is young: it may well be about to end, or about to grow."""
YOUNG_JOBS_A_CORE = 2
"""Short jobs end sooner one after another. A second keeps the core fed while the first waits."""
SHORTEST_TURN_SECONDS = 0.5
"""Not even an urgent job cuts a turn shorter, so that every turn gets something done."""
OVERDUE_TURNS = 10
"""Having waited for so many turns, a job goes before those of higher priority."""

# Memory, between jobs and between a job's workers.
STARTING_MEMORY = 256 << 20
"""What a job is expected to take until it has shown otherwise."""
MEMORY_RESERVE = 0.1
"""No job starts into this last part of the memory, which the others need to grow into."""
BYTES_PER_ENCODED_BYTE = 20
"""A guess at what a solver takes for the decoded task and its own tables of it."""
TASKS_SHARE = 0.5
"""Copies of the task may fill this much of the job's memory. The rest is for searching."""
GROUNDER_SHARE = 0.25
"""Short of memory, a job gives up grounding first, unless that holds less than this share."""

# When a solver starts.
HEAD_START_SECONDS = 0.05
"""For so long only the heaviest grounded solver runs, which spares a tiny task the others."""
GROUNDING_HEAD_START = 0.25
"""Processor seconds. A task that grounds sooner loses none of grounding's warnings to a race."""

# A solver's weight.
FINITE_FORM_WEIGHT = 30.0
"""Of the preparer beside the numeric solvers. Where there is a finite form, it is soon found."""
PROGRESS_FACTOR, RECENT_PART = 3.0, 0.5
"""For a solver whose last bound or plan lies in this last part of the job's time."""
LEADER_FACTOR = 4.0
"""For the solvers that hold the best bound."""
PLANLESS_SECONDS = 2.0
"""After so long without a plan, the solvers that find plans get `PROGRESS_FACTOR` too."""
RETIRED_FINDER_FACTOR = 0.6
"""For a solver that only finds plans, once there is one and it has stopped improving on it."""
AGEING_SECONDS, MOST_AGEING = 10.0, 8.0
"""A late solver gains its first weight again in each such time, up to this multiple."""

# The stage that certifies.
SEARCH_SHARE = 0.75
"""A job that is still open after this part of its time limit gives the rest to its certificate."""

# The stages of an explanation.
FIRST_TRIAL_SECONDS, TRIAL_GROWTH = 1.0, 1.5
"""A trial's time slice, and its growth when too short. More wastes fewer, but blocks longer."""
