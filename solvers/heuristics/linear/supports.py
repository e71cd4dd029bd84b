"""Find actions in a bag that can never apply, because nothing in the bag leads up to them."""

from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.analysis.closure import NEVER, closure
from aspland.solvers.support.lists import Flags, Indices, Lists, flags_at
from aspland.solvers.task.arrays import TaskArrays


class Support(NamedTuple):
    """A plan with one of the `users` also has one of the `entries`."""

    users: Indices
    entries: Indices


def missing_supports(task: TaskArrays, bag: Indices) -> Iterator[Support]:
    """Each has a user in the bag, and no entry.

    It comes from a set of fluents that are false at first. The users need one of them, and the
    entries add one without needing any.
    """
    pre, effects = task.pre.take(bag), task.effects.take(bag)
    unreached = closure(pre, effects, task.init, len(task.names))[0] == NEVER
    open_needs = flags_at(pre.items, len(unreached)) & unreached
    while open_needs.any():
        inside = flags_at(open_needs.nonzero()[0][:1], len(unreached))
        while len(ways_in := (_meets(effects, inside) & ~_meets(pre, inside)).nonzero()[0]):
            needs = pre.items_of(ways_in[:1])
            inside[needs[unreached[needs]][0]] = True
        open_needs &= ~inside
        users = _meets(task.pre, inside)
        yield Support(users.nonzero()[0], (_meets(task.effects, inside) & ~users).nonzero()[0])


def _meets(lists: Lists, fluents: Flags) -> Flags:
    return flags_at(lists.owners[fluents[lists.items]], len(lists.lengths))
