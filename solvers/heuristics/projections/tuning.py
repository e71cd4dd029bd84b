"""The tuned numbers of choosing and building projections. They change only speed."""

EXTENDED_A_LEVEL = 1000
"""So many patterns of one size are extended to the next."""

READ_FIRST = 0.8
"""The chance that a random pattern grows by a variable that its actions read, if one fits."""

PATTERNS_A_LEVEL = 50_000
"""The most systematic patterns of one size."""

FOLLOWED_STEPS = 200
"""A longer way is followed only this far, as each step scans all transitions."""

MISFITS = 2
"""After so many variables that gave too many transitions, the pattern counts as full."""

EARLY_SURPLUS = 3
"""How many times the allowed transitions there may be before mutexes have thinned them out.

More finds a few more projections that fit, and spends longer on those that do not.
"""

SCAN_SURPLUS = 50
"""The same for pairs of a transition and a value, which take only a byte each to look at."""
