"""Outside planners as supervised solvers. Each runs as a child of its worker."""
