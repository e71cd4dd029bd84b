"""Mutexes as a few at-most-one constraints. Sets of fluents are bit sets."""

import time
from collections.abc import Iterable

from aspland.solvers.task.model import Fluents, Task, bits_of


def clique_cover(task: Task, relation: list[int], among: int, deadline: float) -> list[Fluents]:
    """Cliques of mutex fluents that cover all mutex pairs, or as many as time allows."""
    rivals = [among & ~row & ~(1 << f) for f, row in enumerate(relation)]
    uncovered = list(rivals)
    cliques: list[Fluents] = []

    def grow(clique: int) -> None:
        candidates = _common(rivals, bits_of(clique), among)
        # Prefer fluents that cover something new with every member, then with any member.
        eager = _common(uncovered, bits_of(clique), among)
        useful = 0
        for member in bits_of(clique):
            useful |= uncovered[member]
        while choice := candidates & eager or candidates & useful:
            member = choice.bit_length() - 1
            clique |= 1 << member
            candidates &= rivals[member]
            eager &= uncovered[member]
            useful |= uncovered[member]
        cliques.append(tuple(sorted(bits_of(clique))))
        for member in cliques[-1]:
            uncovered[member] &= ~clique

    for variable in task.variables:
        if (variable.mask & among).bit_count() > 1:
            grow(variable.mask & among)
    for fluent in sorted(bits_of(among), key=lambda f: -rivals[f].bit_count()):
        while uncovered[fluent] and time.process_time() < deadline:
            grow(1 << fluent)
    return cliques


def _common(relation: list[int], fluents: Iterable[int], candidates: int) -> int:
    """Those candidates that are related to each of the fluents."""
    for fluent in fluents:
        candidates &= relation[fluent]
    return candidates
