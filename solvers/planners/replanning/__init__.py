"""Improves the incumbent with clingo, one window at a time."""
