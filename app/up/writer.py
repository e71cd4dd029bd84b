"""A converted task as PDDL that our reader reads back exactly. In this form it travels to a job.

An object fluent is left for the reader to turn into a predicate: as an argument it is PDDL text
already, and an atom of it, in an effect or in the initial state, gives it its last argument.
The metric is written as the cost, without its offset and sign.
"""

from fractions import Fraction

from aspland.protocol.jobs import InputFile
from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Constraint,
    Effect,
    Lifted,
    Parameter,
    Preference,
    Schema,
    Update,
    conjuncts,
)
from aspland.solvers.task.units import may_reward

_BASE = 10**30
"""The reader takes numbers below this. A float's exact denominator can be far larger."""


def write(task: Lifted) -> list[InputFile]:
    """The domain and the problem. The task's keys must be PDDL names, and it has no derivations."""
    return _Writer(task).files()


class _Writer:
    """Notes the types and functions that it meets, and declares them last."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._types = {name for types in task.objects.values() for name in types}
        self._functions: dict[str, int] = {}

    def files(self) -> list[InputFile]:
        task = self._task
        actions = "\n".join(map(self._action, task.schemas))
        goals = [self._condition(task.goal), *map(self._soft_goal, task.preferences)]
        init = sorted(self._fact(atom, "=") for atom in task.init)
        init += [f"(= {self._amount(f)} {_number(value)})" for f, (value, _) in task.values.items()]
        facts = "\n".join(init)
        constraints = " ".join(map(self._constraint, task.constraints))
        sections = [f"(:init {facts})", f"(:goal (and {' '.join(goals)}))"]
        sections += [f"(:constraints (and {constraints}))"] if constraints else []
        sections += [self._metric()] if task.metric else []
        domain = (
            "(define (domain unified-planning) (:requirements :adl :action-costs)\n"
            f"{self._types_and_objects()}\n{self._predicates_and_functions()}\n{actions})"
        )
        header = "(define (problem unified-planning) (:domain unified-planning)"
        problem = "\n".join([header, *sections, ")"])
        return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]

    def _action(self, schema: Schema) -> str:
        effects = [*map(self._effect, schema.effects + schema.costs)]
        effects += map(self._update, schema.updates)
        return (
            f"(:action {schema.name} :parameters ({self._parameters(schema.parameters)})\n"
            f" :precondition {self._condition(schema.precondition)}\n"
            f" :effect (and {' '.join(effects)}))"
        )

    def _metric(self) -> str:
        """To minimize `total-cost` would make a negative cost an error, as PDDL 3.1 has it."""
        task, objective = self._task, self._task.objective
        terms = [f"(* {_number(w)} (is-violated {name}))" for name, w in objective.weights]
        terms += [f"(* {_number(w)} {self._amount(f)})" for f, w in objective.finals]
        if any(schema.costs for schema in task.schemas):
            terms.append("(total-cost)")
        cost = f"(+ 0 {' '.join(terms)})" if terms else "0"
        return (
            f"(:metric maximize (- 0 {cost}))" if may_reward(task) else f"(:metric minimize {cost})"
        )

    def _soft_goal(self, preference: Preference) -> str:
        ((condition,),) = (at_end.conditions for at_end in preference.constraints)
        return f"(preference {preference.name} {self._condition(condition)})"

    def _constraint(self, constraint: Constraint) -> str:
        text = f"({constraint.operator} {' '.join(map(self._condition, constraint.conditions))})"
        return self._for_all(constraint.parameters, text)

    def _predicates_and_functions(self) -> str:
        arities, valued = self._task.predicates, self._task.object_functions
        predicates = [_signature(name, n) for name, n in arities.items() if name not in valued]
        functions = [f"{_signature(name, arities[name] - 1)} - object" for name in sorted(valued)]
        functions += [_signature(*each) for each in ({"total-cost": 0} | self._functions).items()]
        return f"(:predicates {' '.join(predicates)})\n(:functions {' '.join(functions)})"

    def _types_and_objects(self) -> str:
        """Each object gets a leaf type, which stands below all the types that the object has."""
        objects = self._task.objects
        leaves = {types: f"leaf{i}" for i, types in enumerate(dict.fromkeys(objects.values()))}
        declared = [f"{name} - object" for name in sorted(self._types)]
        declared += [f"{leaf} - {name}" for types, leaf in leaves.items() for name in sorted(types)]
        constants = (f"{name} - {leaves[types]}" for name, types in objects.items())
        return f"(:types {' '.join(declared)})\n(:constants {' '.join(constants)})"

    def _parameters(self, parameters: tuple[Parameter, ...]) -> str:
        self._types.update(*(parameter.types for parameter in parameters))
        return " ".join(f"{name} - {only}" for name, (only,) in parameters)

    def _condition(self, condition: Condition) -> str:
        if isinstance(condition, Atom):
            return _atom(condition)
        if isinstance(condition, Comparison):
            sides = f"{self._amount(condition.left)} {self._amount(condition.right)}"
            return f"({condition.operator} {sides})"
        parts = [self._condition(part) for part in condition.parts]
        if condition.connective in ("forall", "exists"):
            parts.insert(0, f"({self._parameters(condition.parameters)})")
        return f"({' '.join([condition.connective, *parts])})"

    def _fact(self, atom: Atom, verb: str) -> str:
        """`verb` joins an object fluent to its value."""
        if atom.name not in self._task.object_functions:
            return _atom(atom)
        return f"({verb} {_atom(Atom(atom.name, atom.arguments[:-1]))} {atom.arguments[-1]})"

    def _effect(self, effect: Effect) -> str:
        text = self._fact(effect.atom, "assign")
        if not isinstance(effect.change, bool):
            text = f"(increase {text} {self._amount(effect.change)})"
        elif not effect.change:
            text = f"(not {text})"
        return self._guarded(effect, text)

    def _update(self, update: Update) -> str:
        operands = f"{self._amount(update.function)} {self._amount(update.amount)}"
        return self._guarded(update, f"({update.operator} {operands})")

    def _guarded(self, effect: Effect | Update, text: str) -> str:
        if conjuncts(effect.condition):
            text = f"(when {self._condition(effect.condition)} {text})"
        return self._for_all(effect.parameters, text)

    def _for_all(self, parameters: tuple[Parameter, ...], text: str) -> str:
        return f"(forall ({self._parameters(parameters)}) {text})" if parameters else text

    def _amount(self, amount: Amount) -> str:
        if isinstance(amount, Arithmetic):
            return f"({amount.operator} {' '.join(map(self._amount, amount.operands))})"
        if isinstance(amount, Atom):
            self._functions[amount.name] = len(amount.arguments)
            return _atom(amount)
        return _number(amount)


def _atom(atom: Atom) -> str:
    return f"({' '.join([atom.name, *atom.arguments])})"


def _signature(name: str, arity: int) -> str:
    return _atom(Atom(name, tuple(f"?x{i}" for i in range(arity))))


def _number(value: Fraction) -> str:
    if value.denominator == 1:
        return _whole(value.numerator)
    return f"(/ {_whole(value.numerator)} {_whole(value.denominator)})"


def _whole(value: int) -> str:
    if abs(value) < _BASE:
        return str(value)
    high, low = divmod(value, _BASE)
    return f"(+ (* {_whole(high)} {_BASE // 10} 10) {low})"
