"""Order a bag of actions into a plan, or find a cut: actions of which every plan needs one more."""

import itertools
from typing import NamedTuple

from aspland.solvers.analysis.closure import closure_of_bits
from aspland.solvers.planners.counting import tuning
from aspland.solvers.session import Session
from aspland.solvers.support.bits import bit_sets
from aspland.solvers.task.arrays import TaskArrays
from aspland.solvers.task.model import bits_of, mask_of


class Cut(NamedTuple):
    """`variables` are those in whose projection the bag could not be ordered."""

    actions: set[int]
    variables: tuple[int, ...]


class _Failure(NamedTuple):
    """A finished search. For each dead end: the bit sets of false fluents, and of actions left."""

    variables: list[int]
    blocked: set[tuple[int, int]]


class _Move(NamedTuple):
    """An action as bit sets of fluents."""

    needs: int
    adds: int
    keeps: int


class _Node(NamedTuple):
    """`left` says how often each action of a search may still be used."""

    state: int
    left: tuple[int, ...]
    path: tuple[int, ...]


Outcome = list[int] | _Failure | None
"""A plan, a failure, or nothing if the search ran out of nodes."""


class Sequencer:
    def __init__(self, session: Session, task: TaskArrays) -> None:
        self._session = session
        self._users = bit_sets(task.pre, len(task.names))
        self._adders = bit_sets(task.effects, len(task.names))
        self._moves: dict[int, _Move] = {}

    def _move(self, index: int, scope: int) -> _Move:
        """An action as far as it concerns some fluents. Few actions ever get into a bag."""
        if index not in self._moves:
            task = self._session.task
            action = task.actions[index]
            written = sum(task.variables[task.variable_of[f]].mask for f in action.effects)
            self._moves[index] = _Move(mask_of(action.pre), mask_of(action.effects), ~written)
        needs, adds, keeps = self._moves[index]
        return _Move(needs & scope, adds & scope, keeps)

    def sequence(self, bag: dict[int, int]) -> list[int] | list[Cut]:
        """A plan within the bag, or at least one cut."""
        task = self._session.task
        every = list(range(len(task.variables)))
        outcome = self._search(bag, every, tuning.NODES)
        if isinstance(outcome, list):
            return outcome
        alone = (self._search(bag, [v], tuning.PROJECTED_NODES) for v in every)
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
            outcome = self._search(bag, fewer, tuning.PROJECTED_NODES)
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
        moves = {action: move for action in bag if (move := self._move(action, scope)).adds}
        rules = [(move.needs, move.adds) for move in moves.values()]
        stack = [_Node(mask_of(task.init) & scope, tuple(bag[action] for action in moves), ())]
        seen, failure = set(), _Failure(variables, set())
        while stack:
            state, left, path = node = stack.pop()
            if not goal & ~state:
                return list(path)
            if (state, left) in seen:
                continue
            seen.add((state, left))
            if len(seen) > nodes:
                return None
            reachable = closure_of_bits(state, list(itertools.compress(rules, left)))
            # If the goal is out of reach even so, some used-up action must add to that reach.
            hopeless = goal & ~reachable
            false = scope & ~(reachable if hopeless else state)
            failure.blocked.add((false, mask_of(itertools.compress(moves, left))))
            if not hopeless:
                stack += _children(node, moves)
        return failure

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


def _children(node: _Node, moves: dict[int, _Move]) -> list[_Node]:
    """Last comes the one that gets least in the way of the other actions that could go now."""
    state, left, path = node
    ready = [
        (place, action, move)
        for place, (action, move) in enumerate(moves.items())
        if left[place] and not move.needs & ~state and move.adds & ~state
    ]
    ranked = []
    for place, action, move in ready:
        after = state & move.keeps | move.adds
        disabled = sum(bool(other.needs & ~after) for _, _, other in ready)
        fewer = (*left[:place], left[place] - 1, *left[place + 1 :])
        ranked.append((disabled, left[place], place, _Node(after, fewer, (*path, action))))
    return [child for *_, child in sorted(ranked, reverse=True)]
