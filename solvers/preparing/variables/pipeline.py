"""Guess mutex groups, check them, and make variables of some. A wrong guess costs only time."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.analysis.invariants import complement
from aspland.solvers.preparing import tuning
from aspland.solvers.preparing.variables.cases import Cases, cases_of, read_fluents
from aspland.solvers.preparing.variables.complements import consumed_negations, with_complements
from aspland.solvers.preparing.variables.cover import choose_cover
from aspland.solvers.preparing.variables.encoding import encode
from aspland.solvers.preparing.variables.ground_guesses import guess_from_actions
from aspland.solvers.preparing.variables.groups import Group, checked
from aspland.solvers.preparing.variables.lifted_guesses import guess_from_schemas
from aspland.solvers.preparing.variables.tidying import tidy, without_implied_negations
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.lifted import Atom, Lifted


def finite_domain(task: TaskArrays, atoms: list[Atom | None], lifted: Lifted) -> TaskArrays:
    """A task with the same plans.

    In `task`, fluent `2v` says that `atoms[v]` is true and `2v + 1` that it is false. Of one
    action's conditional effects, the deletes come before the adds.
    """
    negated = [number for number in consumed_negations(task).tolist() if atoms[number]]
    guesses = guess_from_schemas(lifted, _atoms_and_complements(atoms, negated))
    if (useful := _worth_a_complement(task, negated, guesses)) != negated:
        guesses = guess_from_schemas(lifted, _atoms_and_complements(atoms, useful))
    return with_guesses(with_complements(task, np.array(useful, np.intp)), guesses)


def _worth_a_complement(task: TaskArrays, negated: list[int], guesses: list[Group]) -> list[int]:
    """Those whose complement is in a group that is more than the pair of the two."""
    count = len(task.sizes)
    if not (guesses := [guess for guess in guesses if len(guess) > 2 and max(guess) >= count]):
        return []
    likely = _screened(with_complements(task, np.array(negated, np.intp)), guesses, always=True)
    grouped = {atom for group in likely for atom in group}
    return [number for place, number in enumerate(negated, count) if place in grouped]


def _atoms_and_complements(atoms: list[Atom | None], negated: list[int]) -> list[Atom | None]:
    return [*atoms, *(complement(atom) for number in negated if (atom := atoms[number]))]


class Choice(NamedTuple):
    """The groups that are `proved`, and the `cover`: the parts of them that become variables."""

    task: TaskArrays
    cases: Cases
    proved: list[Group]
    cover: list[Group]


def with_guesses(task: TaskArrays, guesses: list[Group]) -> TaskArrays:
    choice = choose_variables(task, guesses)
    return task if choice is None else encode(choice.task, choice.cases, choice.cover)


def choose_variables(task: TaskArrays, guesses: list[Group]) -> Choice | None:
    cases = cases_of(task)
    if cases is None:
        return None
    groups, cases = find_groups(task, cases, guesses)
    if not groups:
        return None
    cases, usable = tidy(cases, groups)
    task = without_implied_negations(task, groups)
    # As values, atoms that nothing reads would outlive simplification and keep actions apart.
    read = set((np.flatnonzero(read_fluents(task, cases)) // 2).tolist())
    usable = [tuple(atom for atom in group if atom in read) for group in usable]
    goals = set((task.goal[task.goal % 2 == 0] // 2).tolist())
    return Choice(task, cases, groups, choose_cover(usable, goals))


def find_groups(task: TaskArrays, cases: Cases, guesses: list[Group]) -> tuple[list[Group], Cases]:
    """Groups that hold in every reachable state, and the cases that they do not rule out."""
    groups, cases = checked(task, cases, _screened(task, guesses))
    covered = np.zeros(len(task.sizes), bool)
    covered[[atom for group in groups for atom in group]] = True
    more, cases = checked(task, cases, guess_from_actions(task, cases, covered))
    return groups + more, cases


def _screened(task: TaskArrays, guesses: list[Group], *, always: bool = False) -> list[Group]:
    """Most wrong guesses already fail on a few of the actions. A small task is spared the try."""
    stride = len(task.costs) // tuning.SAMPLE_ACTIONS
    if stride < tuning.SAMPLE_STRIDE and not always:
        return guesses
    sample = task.with_actions(np.arange(0, len(task.costs), max(stride, 1)))
    cases = cases_of(sample)
    return guesses if cases is None else checked(sample, cases, guesses)[0]
