"""Turn a ground task's binary variables into fewer, larger ones."""

from aspland.solvers.grounding.variables.pipeline import finite_domain

__all__ = ["finite_domain"]
