"""One module or folder for each solver, the ranking and the certifier. None imports another."""
