"""The solvers of the ground task with exact numbers."""
