"""Search over sets of states, each held as a binary decision diagram (BDD)."""
