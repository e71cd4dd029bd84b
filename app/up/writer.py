"""A converted task as PDDL that our reader reads back exactly. In this form it travels to a job."""

from fractions import Fraction

from aspland.protocol.jobs import InputFile
from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Condition,
    Effect,
    Lifted,
    Parameter,
    conjuncts,
)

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
        actions = "\n".join(
            f"(:action {schema.name} :parameters ({self._parameters(schema.parameters)})\n"
            f" :precondition {self._condition(schema.precondition)}\n"
            f" :effect (and {' '.join(map(self._effect, schema.effects + schema.costs))}))"
            for schema in task.schemas
        )
        goal = self._condition(task.goal)
        init = sorted(map(_atom, task.init))
        init += [f"(= {self._amount(f)} {_number(value)})" for f, (value, _) in task.values.items()]
        facts = "\n".join(init)
        metric = "(:metric minimize (total-cost))" if task.metric else ""
        domain = (
            "(define (domain unified-planning) (:requirements :adl :action-costs)\n"
            f"{self._types_and_objects()}\n(:predicates {_signatures(task.predicates)})\n"
            f"(:functions {_signatures({'total-cost': 0} | self._functions)})\n{actions})"
        )
        problem = (
            "(define (problem unified-planning) (:domain unified-planning)\n"
            f"(:init {facts})\n(:goal {goal})\n{metric})"
        )
        return [InputFile("domain.pddl", domain), InputFile("problem.pddl", problem)]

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

    def _effect(self, effect: Effect) -> str:
        text = _atom(effect.atom)
        if not isinstance(effect.change, bool):
            text = f"(increase {text} {self._amount(effect.change)})"
        elif not effect.change:
            text = f"(not {text})"
        if conjuncts(effect.condition):
            text = f"(when {self._condition(effect.condition)} {text})"
        if effect.parameters:
            text = f"(forall ({self._parameters(effect.parameters)}) {text})"
        return text

    def _amount(self, amount: Amount) -> str:
        if isinstance(amount, Arithmetic):
            return f"({amount.operator} {' '.join(map(self._amount, amount.operands))})"
        if isinstance(amount, Atom):
            self._functions[amount.name] = len(amount.arguments)
            return _atom(amount)
        return _number(amount)


def _atom(atom: Atom) -> str:
    return f"({' '.join([atom.name, *atom.arguments])})"


def _signatures(arities: dict[str, int]) -> str:
    return " ".join(
        _atom(Atom(name, tuple(f"?x{i}" for i in range(arity)))) for name, arity in arities.items()
    )


def _number(value: Fraction) -> str:
    if value.denominator == 1:
        return _whole(value.numerator)
    return f"(/ {_whole(value.numerator)} {_whole(value.denominator)})"


def _whole(value: int) -> str:
    if abs(value) < _BASE:
        return str(value)
    high, low = divmod(value, _BASE)
    return f"(+ (* {_whole(high)} {_BASE // 10} 10) {low})"
