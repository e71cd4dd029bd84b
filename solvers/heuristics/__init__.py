"""Estimates of the cost to the goal, and what they are made of."""
