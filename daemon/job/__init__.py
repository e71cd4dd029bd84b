"""Run one job: its processes, their shares of the cores, and what they report."""
