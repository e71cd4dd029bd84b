"""What is true of a task: reachability, relevance, invariants, mutexes, landmarks, symmetries."""
