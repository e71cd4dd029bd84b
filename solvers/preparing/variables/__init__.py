"""Turn a ground task's binary variables into fewer, larger ones."""
