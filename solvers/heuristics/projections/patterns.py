"""Which sets of variables are worth a projection. Only the causal graph is consulted."""

import random
from collections.abc import Iterator

from aspland.solvers.heuristics.projections import tuning
from aspland.solvers.heuristics.projections.projector import Pattern, Projector


def extensions(projector: Projector, pattern: Pattern) -> list[int]:
    """Variables that the pattern's actions read, and goal variables that interact with it."""
    found = {other for v in pattern for other in projector.reads[v]}
    found.update(goal for v in pattern for goal in projector.goals_near[v])
    return sorted(found.difference(pattern))


def systematic(projector: Projector, max_size: int, rng: random.Random) -> Iterator[Pattern]:
    """Connected patterns with a goal variable, those with fewer variables first."""
    level: list[Pattern] = [(v,) for v in projector.goal]
    yield from level
    while level:
        larger: dict[Pattern, None] = {}
        options = [
            (pattern, extensions(projector, pattern))
            for pattern in level[: tuning.EXTENDED_A_LEVEL]
        ]
        for _, variables in options:
            rng.shuffle(variables)
        # Take turns, so that a budget that ends within a level has seen some of every goal.
        while (options := [option for option in options if option[1]]) and len(
            larger
        ) < tuning.PATTERNS_A_LEVEL:
            for pattern, variables in options:
                grown = tuple(sorted((*pattern, variables.pop())))
                if grown not in larger and projector.size(grown) <= max_size:
                    larger[grown] = None
                    yield grown
        level = list(larger)
        rng.shuffle(level)


def random_pattern(projector: Projector, goal: int, max_size: int, rng: random.Random) -> Pattern:
    """Grow a pattern from a goal variable along the causal graph, until it is full."""
    pattern: Pattern = (goal,)
    while True:
        room = max_size // projector.size(pattern)
        read = [other for v in pattern for other in projector.reads[v] if other not in pattern]
        for options in (
            read if rng.random() < tuning.READ_FIRST else [],
            extensions(projector, pattern),
        ):
            if fitting := [v for v in options if projector.task.variables[v].size <= room]:
                pattern = tuple(sorted((*pattern, rng.choice(fitting))))
                break
        else:
            return pattern
