"""Ground conditions as circuits over the fluents, with all that no action changes worked out."""

import functools
from collections.abc import Callable, Iterator

from aspland.solvers.planners.lifted.layers import MAX_ROWS, TooLarge
from aspland.solvers.planners.lifted.scope import changing_predicates
from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Atom, Compound, Condition, Lifted, Parameter
from aspland.solvers.task.semantics import Binding

ALWAYS, NEVER = -1, -2
"""They stand for a gate whose condition does not depend on the state."""

STEPS, GOAL = range(2)
"""The program reads these circuits at different times, so they share no gate."""


class Circuit:
    """Equal gates get one number. `state` is given each fact about a new one."""

    def __init__(
        self,
        name: int,
        lifted: Lifted,
        fluent: Callable[[Atom], int],
        state: Callable[..., None],
        poll: Callable[[], None],
    ) -> None:
        self._name, self._lifted = name, lifted
        self._fluent, self._state, self._poll = fluent, state, poll
        self.members = functools.cache(lifted.members)
        self._changing = changing_predicates(lifted)
        self._gates: dict[tuple[str, frozenset[int]], int] = {}
        self.size = 0
        """The inputs of all gates."""
        self._instances = 0

    def bindings(self, parameters: tuple[Parameter, ...], outer: Binding) -> Iterator[Binding]:
        """The instances of a quantifier. Raises TooLarge once all together are too many."""
        for inner in semantics.bindings(self, parameters, outer):
            self._poll()
            self._instances += bool(parameters)
            if self._instances > MAX_ROWS:
                raise TooLarge(f"its quantified formulas have over {MAX_ROWS:,} instances")
            yield inner

    def gate(self, condition: Condition, binding: Binding, positive: bool = True) -> int:
        """It is on when the condition's truth is `positive`. Raises TooLarge."""
        if isinstance(condition, Compound):
            positive ^= condition.connective == "not"
            choices = self.bindings(condition.parameters, binding)
            inputs = (self.gate(p, inner, positive) for inner in choices for p in condition.parts)
            return self._joined(inputs, (condition.connective in ("and", "forall")) == positive)
        if isinstance(condition, Atom) and condition.name in self._changing:
            fluent = self._fluent(semantics.ground(condition, binding))
            return self._numbered("if_true" if positive else "if_false", {fluent})
        holds = semantics.satisfied(self._lifted, self._lifted.init, condition, binding)
        return ALWAYS if holds == positive else NEVER

    def _joined(self, inputs: Iterator[int], conjunctive: bool) -> int:
        neutral, decisive = (ALWAYS, NEVER) if conjunctive else (NEVER, ALWAYS)
        gates = set()
        for gate in inputs:
            if gate == decisive:
                return decisive
            gates.add(gate)
        gates.discard(neutral)
        if len(gates) <= 1:
            return next(iter(gates), neutral)
        return self._numbered("if_all" if conjunctive else "if_any", gates)

    def _numbered(self, kind: str, inputs: set[int]) -> int:
        key = kind, frozenset(inputs)
        if key not in self._gates:
            gate = self._gates[key] = len(self._gates)
            self.size += len(inputs)
            for each in sorted(inputs):
                self._state(kind, self._name, gate, each)
        return self._gates[key]
