"""The tuned numbers of compiling. They bear on speed alone, and no task is refused for them."""

CASES_PER_STAGE = 16
"""More make for fewer stages, but for steps with longer preconditions."""

COPIES_PER_SCHEMA = 32
"""Copies multiply the ground actions, and helper steps in their place lengthen the plans."""
