"""How a job's cores and memory are laid out among its grounded solvers. No I/O, no clock."""

import itertools

from aspland.protocol.reports import Entrant
from aspland.solvers.registry import Solver

_LEAST_MEMORY = 256 << 20
"""The job's limit must have this much for each process, or a core stays without a copy."""

_MODEST_MEMORY = 100 << 20
"""Set aside for each process that has no appetite."""

_LEAST_HUNGRY_SHARE = 0.5
_MODEST_SHARE = 0.25
"""What a process without appetite may take beside those with one. Few of them do."""

_COPY_WEIGHT, _COPY_APPETITE = 0.5, 0.25
"""Beside the first process of a solver, whose settings are the best known."""


def allocate(
    solvers: dict[str, Solver], weights: dict[str, float], cores: int, memory: int
) -> list[Entrant]:
    """One process for each solver, and differently set copies on the cores that are left."""
    threads = sum(solver.threads for solver in solvers.values())
    spare = min(cores - threads, memory // _LEAST_MEMORY - len(solvers))
    varied = sorted((n for n, s in solvers.items() if s.varies), key=lambda n: -weights[n])
    rounds = ((name, copy) for copy in range(1, spare + 1) for name in varied)
    processes = [*((name, 0) for name in solvers), *itertools.islice(rounds, max(0, spare))]
    appetites = [solvers[n].appetite * (_COPY_APPETITE if copy else 1) for n, copy in processes]
    return [
        Entrant(
            name=f"{name}#{copy + 1}" if copy else name,
            role=solvers[name].role,
            weight=weights[name] * (_COPY_WEIGHT if copy else 1),
            late=solvers[name].late,
            memory=_memory(appetite, appetites, memory),
            copy=copy,
        )
        for (name, copy), appetite in zip(processes, appetites, strict=True)
    ]


def _memory(appetite: float, appetites: list[float], limit: int) -> int:
    if not appetite:
        return int(limit * _MODEST_SHARE) if any(appetites) else limit
    pool = max(limit * _LEAST_HUNGRY_SHARE, limit - _MODEST_MEMORY * appetites.count(0))
    return int(pool * appetite / sum(appetites))
