"""From the user's files to a `Task` with the same plans and costs. `load.py` has the steps."""
