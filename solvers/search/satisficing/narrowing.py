"""Narrows a task to the actions near a plan, among which a search gets much further."""

import numpy as np
from numpy.typing import NDArray

from aspland.solvers.search.satisficing.workspace import Workspace
from aspland.solvers.task.model import BASIC


def actions_near(space: Workspace, plan: list[int], freedom: float) -> NDArray[np.bool_]:
    """Flag the actions that keep to the fluents that a plan visits.

    A random share `freedom` of the variables may take any value.
    """
    arrays = space.arrays
    free = (space.generator.random(len(arrays.sizes)) < freedom) | (arrays.layers != BASIC)
    allowed = free[arrays.variable_of]
    allowed[space.moves.init] = True
    allowed[arrays.conditional.fluents] = True
    allowed[arrays.effects.items_of(np.array(plan, np.intp))] = True
    pre, effects = arrays.pre, arrays.effects
    strange = pre.count(~allowed[pre.items]) + effects.count(~allowed[effects.items])
    near: NDArray[np.bool_] = strange == 0
    return near
