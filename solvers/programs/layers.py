"""Programs with `encodings/steps.lp`, whose models have actions in parallel steps."""

from aspland.solvers.support import asp


def layers(last: int, first: int = 0) -> list[asp.Part]:
    """The parts for some states, and for the steps that lead to them."""
    states = range(first, last + 1)
    return [*(("step", step) for step in states if step), *(("state", step) for step in states)]


def sequence(atoms: asp.Atoms) -> list[int]:
    """The actions of a model. Those of one step may come in any order."""
    return [action for action, _ in sorted(asp.numbers(atoms, "happens"), key=lambda a: a[::-1])]
