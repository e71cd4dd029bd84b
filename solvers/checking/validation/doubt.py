"""Three-valued logic: what is known in a state while other steps may have changed parts of it."""

import functools
from collections.abc import Iterator, Set

from aspland.solvers.checking.validation.numbers import SCALINGS
from aspland.solvers.checking.validation.situation import Situation
from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import functions_in
from aspland.solvers.task.lifted import (
    Amount,
    Atom,
    Comparison,
    Condition,
    Effect,
    Schema,
    Update,
    conjuncts,
)
from aspland.solvers.task.semantics import Binding


class Doubt:
    """A situation in which some basic `atoms` and some `functions` are unknown."""

    def __init__(self, now: Situation, atoms: Set[Atom], functions: Set[Atom]) -> None:
        self._now, self._task = now, now.task
        self._functions = functions
        basic = now.basic()
        self._sure, self._possible = basic.difference(atoms), basic.union(atoms)
        self._derive()

    def decides(self, condition: Condition, binding: Binding) -> bool:
        return self._holds(condition, binding, True) == self._holds(condition, binding, False)

    def about(self, schema: Schema, outer: Binding) -> str | None:
        """The first thing that an action reads and that is not known."""
        return next(self._unknowns(schema, outer), None)

    def _unknowns(self, schema: Schema, outer: Binding) -> Iterator[str]:
        task = self._task
        for part in conjuncts(schema.precondition):
            if not self.decides(part, outer):
                yield f"the precondition {task.show(part, outer)}"
        for preference in schema.preferences:
            for binding in semantics.bindings(task, preference.parameters, outer):
                if not self.decides(preference.condition, binding):
                    yield f"the preference for {task.show(preference.condition, binding)}"
        effects: tuple[Effect | Update, ...] = (*schema.effects, *schema.updates, *schema.costs)
        for effect in effects:
            for binding in semantics.bindings(task, effect.parameters, outer):
                if not self.decides(effect.condition, binding):
                    parts = (task.show(part, binding) for part in conjuncts(effect.condition))
                    yield f"the effect condition {' '.join(parts)}"
            for binding in self._now.firing(effect, outer):
                for amount in _amounts(effect):
                    if not self._knows(amount, binding):
                        yield f"the amount {task.show(amount, binding)}"

    def _knows(self, amount: Amount | Comparison, binding: Binding) -> bool:
        read = (semantics.ground(function, binding) for function in functions_in(amount))
        return self._functions.isdisjoint(read)

    def _holds(self, condition: Condition, binding: Binding, surely: bool) -> bool:
        """Whether the condition surely holds, or else whether it may hold."""
        if isinstance(condition, Atom):
            atoms = self._sure if surely else self._possible
            return semantics.satisfied(self._task, atoms, condition, binding)
        if isinstance(condition, Comparison):
            known = self._knows(condition, binding)
            return self._now.holds(condition, binding) if known else not surely
        if condition.connective == "not":
            return not self._holds(condition.parts[0], binding, not surely)
        parts = semantics.instances(self._task, condition, binding)
        results = (self._holds(part, inner, surely) for part, inner in parts)
        return all(results) if condition.connective in ("and", "forall") else any(results)

    def _derive(self) -> None:
        """Add the atoms that are surely derived, and those that may be."""
        for stratum in self._task.strata:
            for found, surely in (self._sure, True), (self._possible, False):
                holds = functools.partial(self._holds, surely=surely)
                semantics.derive(self._task, stratum, found, holds)


def _amounts(effect: Effect | Update) -> list[Amount]:
    """What an effect reads. Increases commute, so they do not count as reading their function."""
    if isinstance(effect, Update):
        return [effect.amount, effect.function] if effect.operator in SCALINGS else [effect.amount]
    return [] if isinstance(effect.change, bool) else [effect.change]
