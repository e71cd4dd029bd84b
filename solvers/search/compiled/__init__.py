"""The A* of `search.astar` with its inner loops compiled, on several cores."""
