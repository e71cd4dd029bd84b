"""Turn a ground task's binary variables into fewer, larger ones."""

from aspland.solvers.preparing.variables.pipeline import finite_domain

__all__ = ["finite_domain"]
