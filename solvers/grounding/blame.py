"""Say which goals make a PDDL task unsolvable, where the translator only says that it is."""

import itertools
import time

import numpy as np

from aspland.solvers.analysis.mutexes import PairAnalysis
from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.analysis.simplify import MAX_PAIR_FLUENTS, PAIR_SECONDS, explain
from aspland.solvers.grounding.translator import translate
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.lifted import Lifted, conjuncts


def blame(lifted: Lifted) -> str:
    """Ground the task again with one probe action per goal, and see which probes can apply."""
    goals = conjuncts(lifted.goal)
    task, _ = translate(lifted, lambda _: None, prune=True, probes=goals)
    pairs = PairAnalysis(arrays := arrays_of(task), time.process_time() + PAIR_SECONDS)
    if len(task.names) <= MAX_PAIR_FLUENTS:
        pairs.narrow(backward=False)
    ways: dict[int, list[tuple[int, ...]]] = {i: [] for i in range(len(goals))}
    for action in (
        task.actions[i] for i in np.flatnonzero((levels(arrays)[1] >= 0) & pairs.actions)
    ):
        if action.name.startswith("(?probe"):
            ways[int(action.name[7:-1])].append(action.pre)
    for i, found in ways.items():
        if not found:
            return explain([lifted.show(goals[i])])
    for i, j in itertools.combinations(ways, 2):
        if not any(pairs.possible(np.array(a + b, np.intp)) for a in ways[i] for b in ways[j]):
            return explain([lifted.show(goals[i]), lifted.show(goals[j])])
    return explain([])
