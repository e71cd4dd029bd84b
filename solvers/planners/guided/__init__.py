"""Layered plans within a growing limit on the cost, pruned by a cost partitioning."""
