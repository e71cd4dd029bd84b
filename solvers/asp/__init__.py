"""The clingo solvers, and what they share."""
