"""The `:constraints` sections: demands on all states of a plan, and preferences over them."""

from collections.abc import Iterator

from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.formulas import Formulas
from aspland.solvers.formats.pddl.syntax import Group, Node, as_group, operands
from aspland.solvers.formats.pddl.trajectory import (
    CONDITIONS_TAKEN,
    NestedOperator,
    operator_of,
    preference_parts,
)
from aspland.solvers.formats.pddl.vocabulary import Scope, Vocabulary
from aspland.solvers.task.lifted import Constraint, Parameter, Preference

_Outer = tuple[Parameter, ...]


class Constraints:
    """Collects the hard constraints and the preferences of the sections that it reads."""

    def __init__(self, words: Vocabulary, formulas: Formulas) -> None:
        self._words = words
        self._formulas = formulas
        self.hard: list[Constraint] = []
        self.soft: list[Preference] = []

    def read(self, node: Node) -> None:
        for group, scope, parameters in self._conjuncts(node, {}, ()):
            if group.head != "preference" or self._words.is_atom(group):
                self.hard.append(self._constraint(group, scope, parameters))
                continue
            name, body = preference_parts(self._words, group)
            wished = tuple(self._constraint(*part) for part in self._conjuncts(body, scope, ()))
            self.soft.append(Preference(name, parameters, wished, group.place))

    def _conjuncts(
        self, node: Node, scope: Scope, outer: _Outer
    ) -> Iterator[tuple[Group, Scope, _Outer]]:
        """What stands under `and` and `forall`, each with the variables around it."""
        group = as_group(node, "a constraint")
        if group.head == "and" or not group.items:
            for part in group.items[1:]:
                yield from self._conjuncts(part, scope, outer)
        elif group.head == "forall":
            parameters, scope, body = self._formulas.quantified(group, scope)
            yield from self._conjuncts(body, scope, outer + parameters)
        else:
            yield group, scope, outer

    def _constraint(self, group: Group, scope: Scope, parameters: _Outer) -> Constraint:
        operator = operator_of(self._words, group)
        if operator is None:
            raise self._no_constraint(group, scope)
        nodes = group.items[2:]
        if operator != "at end":
            nodes = operands(group, CONDITIONS_TAKEN[operator])
        try:
            conditions = tuple(self._formulas.condition(node, scope) for node in nodes)
        except NestedOperator as inner:
            nesting = f"'{inner.operator}' inside '{operator}'"
            raise inner.place.unsupported(f"nested trajectory operators ({nesting})") from None
        return Constraint(parameters, operator, conditions, group.place)

    def _no_constraint(self, group: Group, scope: Scope) -> Exception:
        head, place = group.head, group.place
        if head == "preference" and not self._words.is_atom(group):
            return place.invalid("a preference cannot stand inside another")
        if head in ("or", "not", "imply", "exists"):
            try:
                self._formulas.condition(group, scope)
            except NestedOperator as inner:
                cause = "only 'and' and 'forall' can join constraints"
                return place.unsupported(f"'{inner.operator}' under '{head}'; {cause}")
        hint = "" if head in self._words.predicates else did_you_mean(head, list(CONDITIONS_TAKEN))
        expected = "expected a constraint such as '(always ...)' or '(at end ...)'"
        return place.invalid(f"{expected}, found '{head or '('}'{hint}")
