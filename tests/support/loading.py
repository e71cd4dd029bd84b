"""From files to a grounded task that is not simplified."""

import math

import oracle

from aspland.solvers.formats.reading import read
from aspland.solvers.preparing.load import grounded
from aspland.solvers.preparing.simplifying.simplify import Unsolvable


def load(files, warn=lambda _: None, simplify=False):
    return grounded(read(files, warn), warn, lambda _: None, simplify=simplify)


def optimum(files):
    """By exhaustive search of the grounded task, in the user's units."""
    try:
        loaded = load(files)
    except Unsolvable:
        return math.inf
    return oracle.optimum(loaded.task) * loaded.unit
