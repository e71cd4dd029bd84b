"""Searches for good plans, which need not be cheapest."""
