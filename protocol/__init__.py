"""Typed messages, topics and the wire format. Imports nothing else of aspland."""
