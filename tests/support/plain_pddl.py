"""Write a lifted task as the plain PDDL that Fast Downward's translator reads without surprises.

All names are replaced by generated ones, and costs are left out.
"""

from aspland.solvers.task.lifted import (
    Atom,
    Comparison,
    Condition,
    Effect,
    Lifted,
    Parameter,
    conjuncts,
)


class Writer:
    """Each set of types in use becomes one flat type, which makes `either` an ordinary one."""

    def __init__(self, task: Lifted) -> None:
        self.task = task
        self._types: dict[frozenset[str], str] = {}
        self._objects = _aliases("o", list(task.objects))
        self._predicates = _aliases("p", list(task.predicates))
        self.schemas = {f"a{i:06}": schema for i, schema in enumerate(task.schemas)}
        tables = (self._objects, self._predicates)
        self.original = {alias: key for table in tables for key, alias in table.items()}

    def files(self):
        """The domain and the problem."""
        task = self.task
        parts = [
            f"(:derived ({self._predicates[rule.name]} {self._parameters(rule.parameters)}) "
            f"{self._condition(rule.body)})"
            for stratum in task.strata
            for rule in stratum
        ]
        parts += [
            f"(:action {alias} :parameters ({self._parameters(schema.parameters)}) "
            f":precondition {self._condition(schema.precondition)} "
            f":effect (and {' '.join(map(self._effect, schema.effects))}))"
            for alias, schema in self.schemas.items()
            if schema.effects
        ]
        goal = self._condition(task.goal)
        predicates = " ".join(
            f"({self._predicates[name]} {' '.join(f'?x{i}' for i in range(arity))})"
            for name, arity in task.predicates.items()
        )
        init = "\n".join(sorted(map(self._condition, task.init)))
        body = "\n".join(parts)
        return (
            "(define (domain d) (:requirements :adl :derived-predicates)\n"
            f"{self._declarations()}\n(:predicates {predicates})\n{body})",
            f"(define (problem p) (:domain d) (:init {init}) (:goal {goal}))",
        )

    def _declarations(self) -> str:
        """Each object gets a leaf type below all the flat types that it belongs to."""
        leaves = {
            types: f"l{i}" for i, types in enumerate(dict.fromkeys(self.task.objects.values()))
        }
        declared = [f"{name} - object" for name in self._types.values()]
        for types, leaf in leaves.items():
            above = [name for wanted, name in self._types.items() if wanted & types]
            declared += [f"{leaf} - {name}" for name in above or ["object"]]
        objects = (f"{self._objects[o]} - {leaves[t]}" for o, t in self.task.objects.items())
        return f"(:types {' '.join(declared)})\n(:constants {' '.join(objects)})"

    def _parameters(self, parameters: tuple[Parameter, ...]) -> str:
        return " ".join(
            f"{name} - {self._types.setdefault(types, f't{len(self._types)}')}"
            for name, types in parameters
        )

    def _condition(self, condition: Condition) -> str:
        if isinstance(condition, Atom):
            arguments = (self._objects.get(word, word) for word in condition.arguments)
            return f"({' '.join([self._predicates.get(condition.name, '='), *arguments])})"
        assert not isinstance(condition, Comparison)
        parts = " ".join(map(self._condition, condition.parts))
        if condition.connective not in ("forall", "exists"):
            return f"({condition.connective} {parts})"
        if not all(map(self.task.members, condition.parameters)):
            # The translator would drop the quantifier if its body were constant.
            return "(and)" if condition.connective == "forall" else "(or)"
        if not condition.parameters:
            return parts
        return f"({condition.connective} ({self._parameters(condition.parameters)}) {parts})"

    def _effect(self, effect: Effect) -> str:
        text = self._condition(effect.atom)
        if not effect.change:
            text = f"(not {text})"
        if conjuncts(effect.condition):
            text = f"(when {self._condition(effect.condition)} {text})"
        if effect.parameters:
            text = f"(forall ({self._parameters(effect.parameters)}) {text})"
        return text


def _aliases(letter: str, keys: list[str]) -> dict[str, str]:
    return {key: f"{letter}{i:06}" for i, key in enumerate(sorted(keys))}
