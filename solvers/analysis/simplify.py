"""Shrink a task once per job. Plans of the result are plans of the input, and as cheap."""

import itertools
import time
from collections.abc import Iterable

from msgspec.structs import replace

from aspland.solvers.analysis.mutexes import PairAnalysis, Relation, clique_cover
from aspland.solvers.analysis.relaxation import levels
from aspland.solvers.analysis.relevance import relevant
from aspland.solvers.task.model import Action, Fluents, Rule, Task, Variable, mask_of

PAIR_SECONDS = 1.2
_ACTION_SECONDS = 3e-5
"""About what the linear steps take for each action. It comes out of PAIR_SECONDS."""

COVER_SECONDS = 0.2
MAX_PAIR_FLUENTS = 6000
MAX_ACTIONS = 30_000
"""On a larger task even the linear steps would take seconds, so it is solved as grounded."""


class Unsolvable(Exception):
    """Simplification showed that there is no plan. `goals` are to blame, if any are."""

    def __init__(self, task: Task, goals: Fluents = ()) -> None:
        super().__init__(explain([task.names[goal] for goal in goals]))
        self.goals = goals


def explain(goals: list[str]) -> str:
    if len(goals) == 1:
        return f"the goal {goals[0]} is unreachable"
    if goals:
        return f"the goals {' and '.join(goals)} exclude each other"
    return "the goal cannot be reached from the initial state"


def simplify(task: Task) -> Task:
    """Raises Unsolvable if reachability alone shows that there is no plan."""
    check_goal_values(task)
    if len(task.actions) > MAX_ACTIONS:
        return task
    fluent_level, action_level = levels(task)
    for goal in task.goal:
        if goal not in fluent_level:
            raise Unsolvable(task, (goal,))
    task, _ = _restrict(_keep(task, sorted(action_level)), set(fluent_level), [])
    relation: Relation = []
    # With no variable left the goal holds for good, and there is no pair to analyse.
    if 0 < len(task.names) <= MAX_PAIR_FLUENTS:
        task, relation = _prune_by_pairs(task)
    level = levels(task)[1]
    task = replace(task, levels=tuple(level.get(i, 0) for i in range(len(task.actions))))
    if not relation:
        return task
    needed = mask_of(relevant(task)[0])
    cliques = clique_cover(task, relation, needed, time.process_time() + COVER_SECONDS)
    width = (len(task.names) + 7) // 8
    compatible = tuple(row.to_bytes(width, "little") for row in relation)
    return replace(task, compatible=compatible, cliques=tuple(cliques))


def check_goal_values(task: Task) -> None:
    """Raises Unsolvable if the goal asks for two values of one variable."""
    for pair in itertools.pairwise(sorted(task.goal)):
        if task.variable_of[pair[0]] == task.variable_of[pair[1]]:
            raise Unsolvable(task, pair)


def _keep(task: Task, actions: Iterable[int]) -> Task:
    return replace(task, actions=tuple(task.actions[i] for i in actions))


def _prune_by_pairs(task: Task) -> tuple[Task, Relation]:
    pairs = PairAnalysis(
        task, time.process_time() + PAIR_SECONDS - _ACTION_SECONDS * len(task.actions)
    )
    if not pairs.narrow(backward=False) and pairs.late:
        return task, []
    singles = [(goal, goal) for goal in task.goal]
    for first, second in itertools.chain(singles, itertools.combinations(task.goal, 2)):
        if not pairs.relation[first] >> second & 1:
            raise Unsolvable(task, tuple({first: 0, second: 0}))
    for backward in itertools.cycle((True, False)):
        changed = pairs.narrow(backward=backward)
        basic = (f for f in task.init if task.variable_of[f] not in task.opaque)
        if not pairs.possible(task.goal) or not pairs.possible(basic):
            raise Unsolvable(task)
        if not changed:
            break
    task = _keep(task, pairs.actions)
    needed = relevant(task)[0]
    task = replace(task, actions=tuple(_sharpen(task, pairs, needed, a) for a in task.actions))
    return _restrict(task, {f for f, row in enumerate(pairs.relation) if row}, pairs.relation)


def _sharpen(task: Task, pairs: PairAnalysis, needed: set[int], action: Action) -> Action:
    """Add the preconditions that the mutexes imply for the variables that the action sets."""
    possible = pairs.possible(action.pre)
    pre = set(action.pre)
    for effect in action.effects:
        sources = possible & task.variables[task.variable_of[effect]].mask
        if sources.bit_count() == 1 and (source := sources.bit_length() - 1) in needed:
            pre.add(source)
    if len(pre) == len(action.pre):
        return action
    effects = tuple(effect for effect in action.effects if effect not in pre)
    return replace(action, pre=tuple(sorted(pre)), effects=effects)


def _restrict(task: Task, alive: set[int], relation: Relation) -> tuple[Task, Relation]:
    """Drop irrelevant actions, fluents that never hold, and variables that are fixed or unread."""
    needed, actions = relevant(task)
    alive = alive | {f for v in task.derived for f in task.variables[v].fluents}
    new: dict[int, int] = {}
    variables = []
    for variable in task.variables:
        values = [f for f in variable.fluents if f in alive]
        if len(values) > 1 and not needed.isdisjoint(values):
            variables.append(Variable(len(new), len(values), variable.layer))
            new.update(zip(values, itertools.count(len(new))))

    def fluents(old: Fluents) -> Fluents:
        return tuple([new[f] for f in old if f in new])

    def rules(old: tuple[Rule, ...]) -> tuple[Rule, ...]:
        live = (rule for rule in old if rule.fluent in new and alive.issuperset(rule.conditions))
        return tuple(Rule(fluents(rule.conditions), new[rule.fluent]) for rule in live)

    cheapest: dict[tuple[Fluents, Fluents, tuple[Rule, ...]], Action] = {}
    for action in (task.actions[i] for i in actions):
        conditional = rules(action.conditional) if action.conditional else ()
        key = pre, effects, _ = fluents(action.pre), fluents(action.effects), conditional
        if (effects or conditional) and (key not in cheapest or action.cost < cheapest[key].cost):
            cheapest[key] = Action(action.name, pre, effects, action.cost, conditional)
    smaller = Task(
        names=tuple(task.names[f] for f in new),
        variables=tuple(variables),
        init=fluents(task.init),
        goal=fluents(task.goal),
        actions=tuple(cheapest.values()),
        axioms=rules(task.axioms),
    )
    return smaller, _submatrix(relation, list(new)) if relation else []


def _submatrix(relation: Relation, kept: list[int]) -> Relation:
    """The rows and columns of the kept fluents. A symmetric matrix's columns are its rows."""
    size = len(relation)
    matrix = "".join(format(relation[f], f"0{size}b") for f in reversed(kept))
    return [int(matrix[size - 1 - f :: size], 2) for f in kept]
