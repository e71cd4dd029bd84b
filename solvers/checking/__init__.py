"""Whether a plan is one, and why a task has none."""
