"""States, successors, queues and pruning rules, and the searches that are built of them."""
