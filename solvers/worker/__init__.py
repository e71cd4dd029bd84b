"""The processes that prepare a task or run one solver, and the one that forks them."""
