"""Projections of a task onto some variables, and which are worth building."""
