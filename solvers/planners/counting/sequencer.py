"""Order a bag of actions into a plan, or find a cut: actions of which every plan needs one more."""

import itertools
from typing import NamedTuple

from aspland.solvers.analysis.bits import bit_sets
from aspland.solvers.session import Session
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import bits_of, mask_of

_NODES = 1500
_PROJECTED_NODES = 150


class Cut(NamedTuple):
    """`variables` are those in whose projection the bag could not be ordered."""

    actions: set[int]
    variables: tuple[int, ...]


class _Failure(NamedTuple):
    """A finished search. For each dead end: the bit sets of false fluents, and of actions left."""

    variables: list[int]
    blocked: set[tuple[int, int]]


Outcome = list[int] | _Failure | None
"""A plan, a failure, or nothing if the search ran out of nodes."""


class Sequencer:
    def __init__(self, session: Session, task: TaskArrays) -> None:
        self._session = session
        self._users = bit_sets(task.pre, len(task.names))
        self._adders = bit_sets(task.effects, len(task.names))
        self._masks: dict[int, tuple[int, int, int]] = {}

    def _masks_of(self, index: int) -> tuple[int, int, int]:
        """What an action needs, adds and leaves alone. Few actions ever get into a bag."""
        if index not in self._masks:
            task = self._session.task
            action = task.actions[index]
            written = sum(task.variables[task.variable_of[f]].mask for f in action.effects)
            self._masks[index] = mask_of(action.pre), mask_of(action.effects), ~written
        return self._masks[index]

    def sequence(self, bag: dict[int, int]) -> list[int] | list[Cut]:
        """A plan within the bag, or at least one cut."""
        task = self._session.task
        every = list(range(len(task.variables)))
        outcome = self._search(bag, every, _NODES)
        if isinstance(outcome, list):
            return outcome
        alone = (self._search(bag, [v], _PROJECTED_NODES) for v in every)
        if cuts := [self._cut(failure) for failure in alone if isinstance(failure, _Failure)]:
            return cuts
        if (failure := self._narrowed(bag, every, outcome)) is not None:
            return [self._cut(failure)]
        plan = self._with_clingo(bag)
        return [Cut(set(range(len(task.actions))), tuple(every))] if plan is None else plan

    def _narrowed(
        self, bag: dict[int, int], variables: list[int], failure: _Failure | None
    ) -> _Failure | None:
        """Drop variables, many at a time if possible, while the bag stays out of order.

        A cut from fewer variables names fewer actions, and so rules out many more bags. Until there
        is a failure, a search that runs out of nodes counts as one.
        """
        groups = [variables]
        while groups:
            group = groups.pop()
            fewer = sorted(set(variables).difference(group))
            outcome = self._search(bag, fewer, _PROJECTED_NODES)
            if isinstance(outcome, _Failure) or (outcome is None and failure is None):
                variables, failure = fewer, outcome
            elif half := len(group) // 2:
                groups += group[:half], group[half:]
        return failure

    def _with_clingo(self, bag: dict[int, int]) -> list[int] | None:
        from aspland.solvers.programs.bags import plan_within  # Most bags never need clingo.

        return plan_within(self._session, bag)

    def _search(self, bag: dict[int, int], variables: list[int], nodes: int) -> Outcome:
        """Depth-first search in the projection onto some variables.

        A plan that leaves the bag has a first action to do so, which was applicable but used up.
        """
        self._session.poll()
        task = self._session.task
        scope = mask_of(f for v in variables for f in task.variables[v].fluents)
        goal = mask_of(task.goal) & scope
        actions = [a for a in bag if self._masks_of(a)[1] & scope]
        masks = map(self._masks_of, actions)
        moves = [(pre & scope, adds & scope, keeps) for pre, adds, keeps in masks]
        stack: list[tuple[int, tuple[int, ...], tuple[int, ...]]]
        stack = [(mask_of(task.init) & scope, tuple(bag[a] for a in actions), ())]
        seen = set()
        blocked: set[tuple[int, int]] = set()
        while stack:
            state, left, path = stack.pop()
            if not goal & ~state:
                return list(path)
            if (state, left) in seen:
                continue
            seen.add((state, left))
            if len(seen) > nodes:
                return None
            available = mask_of(itertools.compress(actions, left))
            closure = _closure(state, list(itertools.compress(moves, left)))
            if goal & ~closure:
                # Even with deletes ignored, some used-up action must add to the closure.
                blocked.add((scope & ~closure, available))
                continue
            blocked.add((scope & ~state, available))
            ready = [
                i
                for i, (pre, adds, _) in enumerate(moves)
                if left[i] and not pre & ~state and adds & ~state
            ]
            children = []
            for i in ready:
                after = state & moves[i][2] | moves[i][1]
                disabled = sum(bool(moves[j][0] & ~after) for j in ready)
                children.append((disabled, left[i], i, after))
            # Try first what gets least in the way of the other actions that could go now.
            for _, _, i, after in sorted(children, reverse=True):
                stack.append((after, (*left[:i], left[i] - 1, *left[i + 1 :]), (*path, actions[i])))
        return _Failure(variables, blocked)

    def _cut(self, failure: _Failure) -> Cut:
        """The actions that were used up somewhere, and would have applied and added something."""
        always_left: dict[int, int] = {}
        for false, available in failure.blocked:
            always_left[false] = always_left.get(false, available) & available
        cut = 0
        for false, available in always_left.items():
            helpful = hindered = 0
            for fluent in bits_of(false):
                helpful |= self._adders[fluent]
                hindered |= self._users[fluent]
            cut |= helpful & ~hindered & ~available
        return Cut(set(bits_of(cut)), tuple(failure.variables))


def _closure(reached: int, moves: list[tuple[int, int, int]]) -> int:
    before = -1
    while reached != before:
        before = reached
        for pre, adds, _ in moves:
            if not pre & ~reached:
                reached |= adds
    return reached
