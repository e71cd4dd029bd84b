"""Bounds and estimates for a task with exact numbers."""
