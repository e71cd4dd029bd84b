"""States with exact numbers, for the shared A*."""
