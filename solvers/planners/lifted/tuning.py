"""The tuned numbers of `lifted`. What a program can hold is in `layers.py` and `facts.py`."""

INVARIANT_STEPS = 20_000  # More may find invariants of more predicates, but delay the first step.
COMPARED_FLUENTS = 100  # States of more may repeat: they are costly to compare, and too many.
EXHAUSTION_CONFLICTS = 1000  # Spent at each length on showing that no longer plan matters.
BYTES_PER_ROW = 4000  # What clingo needs, roughly, for one row or fluent in one step.
MEMORY_SHARE = 0.5  # Of the job's limit. The rest is left to grounding and to the other solvers.
