"""A PDDL reader that keeps source positions."""
