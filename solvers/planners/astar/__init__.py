"""A* that alternates between searching and refining its heuristic."""
