"""Best-first search for plans, without proofs."""
