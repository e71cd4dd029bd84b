"""From the user's files to a task. What is not surely understood raises `CannotCheck`."""

from collections.abc import Sequence

from ..task import Task
from ..verdicts import CannotCheck, Clock
from .encoding import encode
from .grounding import ground
from .invariants import prove
from .pddl import read_pddl
from .sas import read_sas
from .text import decode, step_name, words_of

__all__ = ["decode", "load", "step_name"]


def load(files: Sequence[tuple[str, str]], groups: Sequence[Sequence[str]], clock: Clock) -> Task:
    """`files` are names with their texts. The task has the plans and costs that they describe.

    `groups` are hints, and not trusted: lists of atoms, like `(at ball1 rooma)`, that may be
    reached and of which at most one is said to hold. They shape the variables, and save time.
    Groups may overlap: each one that is proved becomes a variable, less the atoms of earlier ones.
    A part of a mutex group is seldom inductive by itself, so the whole should be listed after it.
    """
    for name, text in files:
        if name.lower().endswith(".lp"):
            raise CannotCheck(f"{name} is an ASP program, which the checker does not read")
        if len(files) == 1 and words_of(text.lstrip()[:100])[:1] == ("begin_version",):
            return read_sas(text, clock)
    problem = read_pddl(files, clock)
    hints = [[words_of(atom) for atom in group] for group in groups]
    grounded, numbers = ground(problem, [atom for group in hints for atom in group], clock)
    claimed = [frozenset(numbers[atom] for atom in group if atom in numbers) for group in hints]
    return encode(*prove(grounded, claimed, clock), clock)
