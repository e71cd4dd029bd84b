"""What can be learnt about a grounded task before any search, and how that shrinks it."""
