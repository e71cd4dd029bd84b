"""An admissible heuristic from cost partitionings, which improves as it gets more time."""
