"""Follow an unreachable goal to its cause, in the names that the user gave."""
