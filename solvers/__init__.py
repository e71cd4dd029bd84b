"""Everything that runs in a worker process: preparation and the solvers."""
