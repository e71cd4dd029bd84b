"""Whether the claims of a message are true of a task's data. Nothing here imports aspland.

A claim about all reachable states is held against those that a search meets. That one thing needs
another says nothing there, as neither ever holds. So it is held against arbitrary states too.
"""

import functools
import itertools
import re
from fractions import Fraction

import fluent_meaning
import lp_tasks
import sas_tasks
import trajectory_meaning
from exhaustive import nearest
from lifted_data import (
    And,
    Arithmetic,
    Atom,
    Call,
    Compare,
    Equal,
    Exists,
    Forall,
    Lookup,
    Modal,
    Not,
    Or,
    Typed,
    When,
    find,
)
from lifted_families import ground_atoms

MAX_STATES = 150
_ARBITRARY_STATES = 16
_FINEST_DENOMINATOR = 10**6
"""A message rounds a number such as 1/3."""


class GroundJudge:
    """`ways` has the name, the needs and the effect of each effect and axiom."""

    def __init__(self, world, goals, states, fluents, ways):
        self._goals, self._states, self._fluents, self._ways = goals, states, fluents, ways
        self._names = sorted({*world.names, *fluents}, key=len, reverse=True)

    def take_terms(self, message):
        terms = []

        def placeholder(found):
            terms.append(found[0])
            return f"#{len(terms) - 1}"

        return re.sub("|".join(map(re.escape, self._names)), placeholder, message), terms

    def no_plan(self, goals, constrained):
        goals = self._goals if goals is None else set(goals)
        assert not constrained and goals <= self._goals
        assert not any(goals <= state for state in self._states)

    def never(self, fluent):
        assert fluent in self._fluents and not any(fluent in state for state in self._states)

    def achievers(self, fluent):
        """Those that surely can make it true, and those that mention it as an effect."""
        ways = [(name, needs) for name, needs, effect in self._ways if effect == fluent]
        sure = {name for name, needs in ways if self._agree(needs) and fluent not in needs}
        return sure, {name for name, _ in ways}

    def _agree(self, fluents):
        return len({self._fluents[fluent] for fluent in fluents}) == len(fluents)

    def action_needs(self, action, aim, need, place, for_effect):
        action = "an axiom" if action == "one" else action
        assert any((n, e) == (action, aim) and need in needs for n, needs, e in self._ways)


def sas_judge(task):
    def shown(facts):
        return {sas_tasks.shown(task, fact) for fact in facts}

    world, ways = sas_tasks.World(task), []
    for name, operator in zip(world.names, task.operators, strict=True):
        before = [(e.variable, e.before) for e in operator.effects if e.before != sas_tasks.ANY]
        for effect in operator.effects:
            needs = shown([*operator.prevail, *before, *effect.conditions])
            ways.append((name, needs, *shown([(effect.variable, effect.after)])))
    for conditions, head in task.rules:
        derived = head, 1 - task.variables[head].initial
        ways.append(("an axiom", shown(conditions), *shown([derived])))
    variable_of = {
        sas_tasks.shown(task, (number, value)): number
        for number, variable in enumerate(task.variables)
        for value in range(variable.size)
    }
    states = [shown(enumerate(state)) for state in nearest(world, MAX_STATES)]
    return GroundJudge(world, shown(task.goal), states, variable_of, ways)


def lp_judge(task):
    def shown(fluents):
        return {lp_tasks.FLUENTS[fluent] for fluent in fluents}

    world = lp_tasks.World(task)
    actions = zip(world.names, task.actions, strict=True)
    ways = [(name, shown(a.pre), effect) for name, a in actions for effect in shown(a.add)]
    states = [shown(state) for state in nearest(world, MAX_STATES)]
    return GroundJudge(world, shown(task.goal), states, {f: f for f in shown(task.fluents)}, ways)


class LiftedJudge(fluent_meaning.World):
    """A message leaves out the types of variables, so a claim must be true of one reading."""

    def __init__(self, task, files, rng):
        super().__init__(task)
        self._files, self._rng = files, rng
        self._states = nearest(self, MAX_STATES)
        self._readings = functools.cache(lambda text: _Parser(task).conditions(_tree(text)))

    def take_terms(self, message):
        text, terms, depth = "", [], 0
        for character in message.lower():
            if character == "(" and not depth:
                text += f"#{len(terms)}"
                terms.append("")
            if depth or character == "(":
                terms[-1] += character
            else:
                text += character
            depth += (character == "(") - (character == ")")
        return text, terms

    @functools.cached_property
    def _arbitrary(self):
        return [self._arbitrary_state() for _ in range(_ARBITRARY_STATES)]

    def _arbitrary_state(self):
        """Each number has a value that it can have, since a claim may rest on that."""
        rng, task, share = self._rng, self._task, self._rng.random()
        atoms = ground_atoms(task, [name for name in task.predicates if name not in self._derived])
        values = {}
        for key in sorted({key for state in self._states for key in state.values}):
            if (value := rng.choice(self._states).values.get(key)) is not None:
                values[key] = value
        return self._state({(a.name, a.terms) for a in atoms if rng.random() < share}, values)

    def _truths(self, condition, binding=None):
        return [self.holds(condition, state, binding or {}) for state in self._arbitrary]

    def _follows(self, premises, need):
        """Whether the need holds in each of the arbitrary states that is flagged."""
        truths = map(self._truths, self._readings(need))
        return any(all(map(bool.__le__, premises, truth)) for truth in truths)

    def no_plan(self, goals, constrained):
        task = self._task
        readings = [[task.goal]] if goals is None else map(self._as_goal, goals)
        wholes = [And(parts) for parts in itertools.product(*readings)]
        if not constrained:
            assert any(map(self._is_never, wholes))
            return
        constraints = And((task.domain_constraints, task.constraints))
        assert any(type(part) is Modal for part in _conjuncts(constraints, into_forall=True))
        world = trajectory_meaning.World(task, self)
        states = nearest(world, MAX_STATES)
        assert any(not any(map(world.with_goal(whole).is_goal, states)) for whole in wholes)

    def _as_goal(self, text):
        """The readings that mean what a part of the goal's `and` and `forall` does."""
        goal = self._task.goal
        parts = [*((part, {}) for part in _conjuncts(goal)), *self.instances(goal, {})]
        meanings = [self._truths(*part) for part in parts]
        found = [reading for reading in self._readings(text) if self._truths(reading) in meanings]
        assert found, f"{text} is no goal"
        return found

    def _is_never(self, condition):
        return not any(self.holds(condition, state, {}) for state in self._states)

    def never(self, need):
        assert any(map(self._is_never, self._readings(need))), f"{need} can hold"

    def holds_at_first(self, atom):
        return self.holds(*self._readings(atom), self.initial, {})

    def implies(self, premise, need):
        assert any(self._follows(self._truths(p), need) for p in self._readings(premise))

    def is_part(self, need, whole):
        assert _symbols(self._readings(need)) <= _symbols(self._readings(whole))

    def is_at(self, place, *words):
        """Each section of a file is on one line."""
        name, line, _ = place.split(":")
        text = self._files[name].lower().splitlines()[int(line) - 1]
        assert set(words) <= set(re.findall(r"[^\s()]+", text)), (place, words)

    def constraint_needs(self, place, need):
        self.is_at(place, ":constraints")
        task = self._task
        written = task.constraints if place.startswith("problem") else task.domain_constraints
        assert any(
            self._follows(self._truths(modal.conditions[0], binding), need)
            for modal, binding in self.instances(written, {})
            if type(modal) is Modal and modal.operator in ("always", "sometime", "at end")
        )

    def rule_needs(self, derived, place, need):
        [atom] = self._readings(derived)
        self.is_at(place, ":derived", atom.name)
        assert any(
            self._follows(self._truths(axiom.body, binding), need)
            for axiom in itertools.chain(*self._task.strata)
            for binding in self._bindings(axiom.parameters, {})
            if Atom(axiom.name, tuple(binding.values())) == atom
        )

    def achievers(self, need):
        """The actions that make it true in an arbitrary state, and those that change its like."""
        [condition] = self._readings(need)
        sure = {
            step.name.strip("()").split()[0]
            for state in self._arbitrary
            if not self.holds(condition, state, {})
            for step in self.steps(state)
            if self.holds(condition, step.after, {})
        }
        return sure, {a.name for a in self._task.actions if self._effects_on(a, condition)}

    def _effects_on(self, action, condition):
        changed = _changed_symbols(action.effect)
        return [symbol for symbol in changed if symbol in _symbols(condition)]

    def action_needs(self, name, aim, need, place, for_effect):
        """Of an action with several effects on the aim, the message speaks of one."""
        self.is_at(place, ":action", name.strip("()").split()[0])
        [aim] = self._readings(aim)
        for action, binding in (rest for own, *rest in self._instances if own == name):
            effects = self._effects_on(action, aim)
            several = len(effects) > 1 or any(find(action.effect, Forall | Lookup))
            if effects and for_effect and several:
                if _symbols(self._readings(need)) <= _symbols(action):
                    return
            elif effects:
                uses = self._uses(action, binding, aim if for_effect else None)
                if self._follows(uses, need):
                    return
        raise AssertionError(f"{name} does not need {need}")

    def _uses(self, action, binding, aim):
        """For each arbitrary state, whether the action applies, and achieves the aim if any."""
        return [
            (step := self.step("", action, binding, state)) is not None
            and (aim is None or self.holds(aim, step.after, {}) > self.holds(aim, state, {}))
            for state in self._arbitrary
        ]

    def members(self, types):
        return self._members(Typed("?x", tuple(types)))

    def values(self, function):
        name, *objects = _tree(function)
        assert name in self._task.functions
        return {state.values.get((name, tuple(objects))) for state in self._states} - {None}

    def stays_between(self, function, low, high):
        for value in self.values(function):
            assert _number(low or value) <= value <= _number(high or value)


def _conjuncts(formula, into_forall=False):
    if isinstance(formula, And):
        return [found for part in formula.parts for found in _conjuncts(part, into_forall)]
    if into_forall and isinstance(formula, Forall):
        return _conjuncts(formula.body, into_forall)
    return [formula]


def _symbols(data):
    return {applied.name for applied in find(data, Atom | Call | Lookup)}


def _changed_symbols(effect):
    """The predicate or function of each effect."""
    match effect:
        case And(parts):
            return [symbol for part in parts for symbol in _changed_symbols(part)]
        case Forall(_, inner) | When(_, inner) | Not(inner):
            return _changed_symbols(inner)
    return [getattr(effect, "target", effect).name]


def _number(word):
    return Fraction(word).limit_denominator(_FINEST_DENOMINATOR)


def _tree(text):
    stack = [[]]
    for word in re.findall(r"[()]|[^\s()]+", text):
        if word == "(":
            stack.append([])
        else:
            part = stack.pop() if word == ")" else word
            stack[-1].append(part)
    return stack[0][0]


class _Parser:
    """Fails on any name that the task does not declare."""

    def __init__(self, task):
        self._task = task
        self._objects = {thing.name for thing in task.constants + task.objects}

    def conditions(self, tree, scope=frozenset()):
        """One for each way to give the variables types that they have somewhere in the task."""
        match tree:
            case ["and" | "or" as connective, *parts]:
                choices = itertools.product(*(self.conditions(part, scope) for part in parts))
                return [(And if connective == "and" else Or)(choice) for choice in choices]
            case ["not", list(part)]:
                return [Not(inner) for inner in self.conditions(part, scope)]
            case ["forall" | "exists" as quantifier, list(body)]:
                return self.conditions(body, scope)
            case ["forall" | "exists" as quantifier, list(names), list(body)]:
                assert len(set(names)) == len(names), f"two variables have one name: {tree}"
                return [
                    (Forall if quantifier == "forall" else Exists)(variables, inner)
                    for variables in itertools.product(*map(self._variables, names))
                    for inner in self.conditions(body, scope | set(names))
                ]
        return [self._test(tree, scope)]

    def _variables(self, name):
        """A variable for the value of an object fluent is named after that."""
        task = self._task
        types = [typed.types for typed in find(task, Typed) if typed.name == name]
        if function := task.object_functions.get(name[1:].rstrip("0123456789")):
            types += [(function[1],), ()]
        assert types, f"unknown variable {name}"
        return [Typed(name, kind) for kind in dict.fromkeys(types)]

    def _test(self, tree, scope):
        match tree:
            case ["=", [name, *terms], value] if name in self._task.object_functions:
                return Equal(Lookup(name, self._terms(terms, scope)), *self._terms([value], scope))
            case ["=", str(left), str(right)] if left in self._objects | scope:
                return Equal(*self._terms([left, right], scope))
            case ["<" | "<=" | "=" | ">=" | ">" as sign, left, right]:
                return Compare(sign, self._amount(left, scope), self._amount(right, scope))
        name, *terms = tree
        assert name in self._task.predicates, f"unknown predicate in {tree}"
        return Atom(name, self._terms(terms, scope))

    def _amount(self, tree, scope):
        if isinstance(tree, str):
            return _number(tree)
        name, *rest = tree
        if name in ("+", "-", "*", "/"):
            return Arithmetic(name, *(self._amount(part, scope) for part in rest))
        assert name in self._task.functions, f"unknown function in {tree}"
        return Call(name, self._terms(rest, scope))

    def _terms(self, words, scope):
        assert set(words) <= self._objects | scope, f"unknown object in {words}"
        return tuple(words)
