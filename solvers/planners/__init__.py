"""One module or folder for each solver, and the ranking. None imports another."""
