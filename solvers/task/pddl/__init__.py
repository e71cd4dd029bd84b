"""A light PDDL reader that keeps source positions, in front of the translator."""
