"""Check a plan file against a task as its author wrote it."""
