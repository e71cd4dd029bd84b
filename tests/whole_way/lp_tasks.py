"""ASP tasks as plain data: their meaning and text, and a generator. Imports nothing of aspland."""

from dataclasses import dataclass
from typing import NamedTuple

from exhaustive import far_state

FLUENTS = {
    "p": "(p)",
    "q": "(q)",
    "-p": "(-p)",
    "at(1)": "(at 1)",
    "at(2)": "(at 2)",
    "on(a,b)": "(on a b)",
    '"p"': '("p")',
    "7": "(7)",
    "(1,2)": "((1,2))",
    "grün": "(grün)",
}
"""Each with how it is printed in a result."""

_STEPS = {
    "a": "(a)",
    "b": "(b)",
    "-a": "(-a)",
    "go(1)": "(go 1)",
    "go(-1)": "(go -1)",
    "go(a,b)": "(go a b)",
    "go(a(b))": "(go a(b))",
    'say("x y")': '(say "x y")',
    'say("X y")': '(say "X y")',
    'say(";)")': '(say ";)")',
    "3": "(3)",
    "(1,2)": "((1,2))",
    "öffne(tür)": "(öffne tür)",
}
"""Terms of every kind, and how each is printed in a plan."""

_COSTS = [[None], [None], [0], [None, 1, 2], [0, 1, 2, 5], [1, 2, 3, 9], [3, 6], [1, 20_000_000]]


class Action(NamedTuple):
    term: str
    pre: list
    add: list
    delete: list
    cost: int | None


@dataclass
class Task:
    fluents: list
    actions: list
    init: list
    goal: list


class World:
    """A state is the frozen set of the fluents that hold."""

    def __init__(self, task):
        self._task = task
        self._default_cost = 1 if all(action.cost is None for action in task.actions) else 0
        self.names = [_STEPS[action.term] for action in task.actions]
        self.initial = frozenset(task.init)

    def is_goal(self, state):
        return state.issuperset(self._task.goal)

    def successors(self, state):
        return [
            (name, a.cost or self._default_cost, state.difference(a.delete).union(a.add))
            for name, a in zip(self.names, self._task.actions, strict=True)
            if state.issuperset(a.pre)
        ]


def write(task, rng):
    """The text of each file, by its name."""
    actions = task.actions
    relations = {
        "fluent": task.fluents,
        "init": task.init,
        "goal": task.goal,
        "action": [a.term for a in actions],
        "pre": [f"{a.term},{fluent}" for a in actions for fluent in a.pre],
        "add": [f"{a.term},{fluent}" for a in actions for fluent in a.add],
        "del": [f"{a.term},{fluent}" for a in actions for fluent in a.delete],
        "cost": [f"{a.term},{a.cost}" for a in actions if a.cost is not None],
    }
    lines = [line for name, rows in relations.items() for line in _statements(rng, name, rows)]
    rng.shuffle(lines)
    if rng.random() < 0.8:
        return {"task.lp": "\n".join(lines)}
    return {"first.lp": "\n".join(lines[::2]), "second.lp": "\n".join(lines[1::2])}


def _statements(rng, name, rows):
    """A relation as facts, as one pool, or as rules that only solving decides."""
    style = rng.choice(["facts", "pool", "pool", "pool", "pool", "rules"])
    if style == "pool" and rows:
        return [f"{name}({'; '.join(rows)})."]
    if style == "rules":
        forced = f"{{ use_{name} }}. :- not use_{name}."
        return [forced, *(f"{name}({row}) :- use_{name}." for row in rows)]
    return [f"{name}({row})." for row in rows]


def random_task(rng):
    fluents = rng.sample(list(FLUENTS), rng.choice([1, 2, *range(4, 9), *range(4, 9)]))
    costs = rng.choice(_COSTS)

    def some(*counts):
        return rng.choices(fluents, k=rng.choice(counts))

    init = some(0, 1, 2, 2, 3)
    actions, reached = [], init
    for term in rng.sample(list(_STEPS), rng.choice([0, 1, *range(4, 14), *range(4, 14)])):
        # Many actions need what the last one added, or most tasks would be stuck at once.
        pre = reached[:2] if rng.random() < 0.5 else some(0, 1, 1, 2)
        delete = [fluent for fluent in pre if rng.random() < 0.5] + some(0, 0, 1)
        reached = some(0, 1, 1, 1, 1, 2, 2)
        actions.append(Action(term, pre, reached, delete, rng.choice(costs)))
    task = Task(fluents, actions, init, [])
    chance = rng.random()
    if chance < 0.25:
        task.goal = some(0, 1, 2, 3, 3, 4, 4, 5)
    else:
        state = set(init) if chance < 0.3 else far_state(World(task), rng)
        task.goal = sorted(state) + (some(0, 1, 1) if state <= set(init) else [])
    return task
