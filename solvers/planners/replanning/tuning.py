"""The tuned numbers of `replanning`. No answer depends on them, only speed."""

FIRST_LENGTH, LEAST_LENGTH = 8.0, 3.0
ADAPTATION = 1.15
"""A window that was settled makes the next longer by this factor, and one that was not shorter."""

FIRST_CONFLICTS = 2000
EFFORT_GROWTH = 1.01
"""Each window without a gain allows this many times more conflicts and neighbouring actions."""

FIRST_NEIGHBOURS, MOST_NEIGHBOURS = 150, 5000
SPARE_STEPS = 2
"""A cheaper way may be longer by this many parallel steps."""

DETOUR_STEPS = 3
"""How far the neighbouring actions may lead away from the fluents that a window visits."""
