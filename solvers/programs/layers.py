"""Programs with `encodings/steps.lp`, whose models have actions in parallel steps."""

from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.support import asp
from aspland.solvers.task.arrays import TaskArrays


def earliest(task: TaskArrays) -> int:
    """No plan has a smaller makespan, even with deletes ignored."""
    first_layer = levels(task)[0]
    return int(first_layer[task.goal].max(initial=0))


def layers(last: int, first: int = 0) -> list[asp.Part]:
    """The parts for some states, and for the steps that lead to them."""
    states = range(first, last + 1)
    return [*(("step", step) for step in states if step), *(("state", step) for step in states)]


def sequence(atoms: asp.Atoms) -> list[int]:
    """The actions of a model. Those of one step may come in any order."""
    return [action for action, _ in sorted(asp.numbers(atoms, "happens"), key=lambda a: a[::-1])]
