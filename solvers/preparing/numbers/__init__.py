"""Turn the numeric fluents of a task into finite-domain variables, without changing its plans."""
