"""Rules that shrink a ground task, and keep a cheapest plan."""
