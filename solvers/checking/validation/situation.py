"""A state of a lifted task."""

from collections.abc import Iterator, Set
from fractions import Fraction

from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Amount, Atom, Condition, Effect, Lifted, Update
from aspland.solvers.task.semantics import Binding, Numbers


class Situation:
    """The true atoms, derived ones included, and the numbers that steps have written. Immutable."""

    def __init__(self, task: Lifted, basic: Set[Atom], numbers: Numbers) -> None:
        self.task = task
        self.atoms = frozenset(semantics.with_derived(task, basic, numbers))
        self.numbers = numbers
        self._key = self.atoms, frozenset(numbers.items())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Situation) and self._key == other._key

    def basic(self) -> set[Atom]:
        derived = {rule.name for stratum in self.task.strata for rule in stratum}
        return {a for a in self.atoms if a.name not in derived} if derived else set(self.atoms)

    def differences(self, other: "Situation") -> set[Atom]:
        """The atoms and the functions that may have another value there."""
        return {*(self.atoms ^ other.atoms), *(f for f, _ in self._key[1] ^ other._key[1])}

    def holds(self, condition: Condition, binding: Binding) -> bool:
        return semantics.satisfied(self.task, self.atoms, condition, binding, self.numbers)

    def firing(self, effect: Effect | Update, outer: Binding) -> Iterator[Binding]:
        for binding in semantics.bindings(self.task, effect.parameters, outer):
            if self.holds(effect.condition, binding):
                yield binding

    def evaluate(self, amount: Amount, binding: Binding) -> Fraction:
        """Raises UndefinedCost."""
        return semantics.evaluate(self.task, amount, binding, self.numbers)

    def value(self, function: Atom) -> Fraction | None:
        try:
            return self.evaluate(function, {})
        except semantics.UndefinedCost:
            return None
