"""SAS tasks as plain data: their meaning, their text, and a generator. Imports nothing of aspland.

A fact is a pair of a variable's number and a value.
"""

from dataclasses import dataclass
from typing import NamedTuple

from exhaustive import far_state

BASIC = -1
ANY = -1
_COSTS = [[1], [0], [0, 1], [0, 1, 2, 5], [1, 2, 3, 9], [2, 4, 6], [1, 1000, 20_000_000]]


class Variable(NamedTuple):
    size: int
    layer: int
    initial: int


class Effect(NamedTuple):
    """`before` is a precondition of the operator, whether or not the conditions hold."""

    conditions: list
    variable: int
    before: int
    after: int


class Operator(NamedTuple):
    name: str
    prevail: list
    effects: list
    cost: int


class Rule(NamedTuple):
    """Gives a derived variable the value that is not its initial one."""

    conditions: list
    variable: int


@dataclass
class Task:
    metric: bool
    variables: list
    operators: list
    rules: list
    goal: list


class World:
    """A state is the tuple of all variables' values."""

    def __init__(self, task):
        self._task = task
        self.names = [f"({operator.name})" for operator in task.operators]
        self.initial = self._with_derived([variable.initial for variable in task.variables])

    def is_goal(self, state):
        return _holds(self._task.goal, state)

    def successors(self, state):
        return [
            (name, operator.cost if self._task.metric else 1, self.after(state, operator))
            for name, operator in zip(self.names, self._task.operators, strict=True)
            if _holds(operator.prevail, state)
            and all(effect.before in (ANY, state[effect.variable]) for effect in operator.effects)
        ]

    def after(self, state, operator):
        values = list(state)
        for effect in operator.effects:
            if _holds(effect.conditions, state):
                values[effect.variable] = effect.after
        return self._with_derived(values)

    def _with_derived(self, values):
        variables = self._task.variables
        values = [
            x if v.layer == BASIC else v.initial for x, v in zip(values, variables, strict=True)
        ]
        for layer in sorted({variable.layer for variable in variables}):
            rules = [rule for rule in self._task.rules if variables[rule.variable].layer == layer]
            # Each pass before the fixed point fires a rule that had not fired.
            for rule in rules * len(rules):
                if _holds(rule.conditions, values):
                    values[rule.variable] = 1 - variables[rule.variable].initial
        return tuple(values)


def _holds(facts, state):
    return all(state[variable] == value for variable, value in facts)


def write(task, rng):
    """The text of the file, by its name. Its mutex groups are arbitrary, as none may be trusted."""
    groups = [random_facts(rng, task.variables, 2) for _ in range(rng.randint(0, 1))]
    lines = [
        *_block("version", 3),
        *_block("metric", int(task.metric)),
        *_counted([_variable_lines(n, variable) for n, variable in enumerate(task.variables)]),
        *_counted([_block("mutex_group", *_fact_lines(group)) for group in groups]),
        *_block("state", *(variable.initial for variable in task.variables)),
        *_block("goal", *_fact_lines(task.goal)),
        *_counted([_operator_lines(operator) for operator in task.operators]),
        *_counted([_rule_lines(rule, task.variables[rule.variable]) for rule in task.rules]),
    ]
    return {"task.sas": "".join(f"{line}\n" for line in lines)}


def shown(task, fact):
    """How a result prints a fact."""
    number, value = fact
    last = value == task.variables[number].size - 1
    return f"(var{number} = <none of those>)" if last else f"(is v{number} x{value})"


def _block(name, *lines):
    return [f"begin_{name}", *lines, f"end_{name}"]


def _counted(blocks):
    return [len(blocks), *(line for block in blocks for line in block)]


def _fact_lines(facts):
    return [len(facts), *(f"{variable} {value}" for variable, value in facts)]


def _variable_lines(number, variable):
    # As in the translator's files, values of different variables may have one name.
    names = [f"Atom is(v{number}, x{value})" for value in range(variable.size - 1)]
    return _block(
        "variable", f"var{number}", variable.layer, variable.size, *names, "<none of those>"
    )


def _operator_lines(operator):
    effects = [
        [*_fact_lines(e.conditions), e.variable, e.before, e.after] for e in operator.effects
    ]
    lines = _counted([[" ".join(map(str, words))] for words in effects])
    return _block("operator", operator.name, *_fact_lines(operator.prevail), *lines, operator.cost)


def _rule_lines(rule, variable):
    head = f"{rule.variable} {variable.initial} {1 - variable.initial}"
    return _block("rule", *_fact_lines(rule.conditions), head)


def random_task(rng):
    sizes = rng.choices([1, 2, 2, 3, 3, 4], k=rng.choice([0, 1, 2, *[3, 4, 5, 6] * 5]))
    basic = [Variable(size, BASIC, rng.randrange(size)) for size in sizes]
    layers = rng.choices([0, 0, 1, 3], k=rng.choice([0, 0, 0, 1, 2, 3]))
    variables = basic + [Variable(2, layer, rng.randrange(2)) for layer in layers]
    rng.shuffle(variables)
    costs, conditional = rng.choice(_COSTS), rng.random() < 0.4
    count = rng.choice([0, 1, 3, *range(5, 28)])
    names = [f"op {rng.randrange(4) if count % 5 == 0 else n}" for n in range(count)]
    operators = [_operator(rng, variables, name, rng.choice(costs), conditional) for name in names]
    derived = [n for n, variable in enumerate(variables) if variable.layer != BASIC]
    rules = [_rule(rng, variables, n) for n in derived for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    rng.shuffle(rules)
    task = Task(rng.random() < 0.8, variables, operators, rules, [])
    _chain(rng, task)
    task.goal = _goal(rng, task)
    return task


def random_facts(rng, variables, count):
    """They may repeat and contradict each other."""
    numbers = rng.choices(range(len(variables)), k=count) if variables else []
    return [(number, rng.randrange(variables[number].size)) for number in numbers]


def _operator(rng, variables, name, cost, conditional):
    basic = [n for n, variable in enumerate(variables) if variable.layer == BASIC]
    effects = []
    for number in rng.choices(basic, k=rng.choice([0, *[1, 1, 1, 2] * 4, 3])) if basic else []:
        conditions = random_facts(rng, variables, rng.choice([0, 1, 1, 2]) if conditional else 0)
        size = variables[number].size
        before = rng.randrange(size)
        after = (before + rng.choice([0, 1, 1, 1, 1, 2])) % size
        effects.append(Effect(conditions, number, rng.choice([before, before, ANY]), after))
    prevail = random_facts(rng, variables, rng.choice([0, 0, 0, 1, 1, 2]))
    return Operator(name, prevail, effects, cost)


def _chain(rng, task):
    """Make some operators apply one after the other, or most tasks would be stuck at once."""
    world = World(task)
    state = world.initial
    for index, operator in enumerate(task.operators[: rng.randint(0, 12)]):
        prevail = [(variable, state[variable]) for variable, _ in operator.prevail]
        effects = [effect._replace(before=state[effect.variable]) for effect in operator.effects]
        task.operators[index] = operator = operator._replace(prevail=prevail, effects=effects)
        state = world.after(state, operator)


def _rule(rng, variables, head):
    def stratified(number, value):
        read = variables[number]
        return read.layer + (value == read.initial) <= variables[head].layer

    facts = random_facts(rng, variables, rng.randint(1, 3))
    return Rule([fact for fact in facts if stratified(*fact)], head)


def _goal(rng, task):
    world, chance = World(task), rng.random()
    if chance < 0.15:
        return random_facts(rng, task.variables, rng.randint(0, 4))
    state = world.initial if chance < 0.2 else far_state(world, rng)
    return [fact for fact in enumerate(state) if rng.random() < 0.9]
