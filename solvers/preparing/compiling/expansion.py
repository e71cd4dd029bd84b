"""Writes quantifiers out, and decides the atoms that no action can change."""

from collections import defaultdict

from aspland.solvers.preparing.compiling.formulas import FALSE, joined
from aspland.solvers.task.formulas import substituted
from aspland.solvers.task.lifted import TRUE, Atom, Compound, Condition, Lifted, Parameter
from aspland.solvers.task.semantics import Binding, instances


class Expander:
    """Atoms of predicates that the task does not declare, such as helpers, are left open."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._members: dict[frozenset[str], dict[str, None]] = {}
        derived = {rule.name for stratum in task.strata for rule in stratum}
        self._basic = task.predicates.keys() - derived
        # By predicate and truth value: each effect that gives it, as the objects of each place.
        self._setters: dict[tuple[str, bool], list[list[dict[str, None]]]] = defaultdict(list)
        for schema in task.schemas:
            for effect in schema.effects:
                scope = (*schema.parameters, *effect.parameters)
                places = [self.objects_for(word, scope) for word in effect.atom.arguments]
                self._setters[effect.atom.name, bool(effect.change)].append(places)

    def members(self, parameter: Parameter) -> dict[str, None]:
        """The objects that a variable ranges over, as an ordered set."""
        if parameter.types not in self._members:
            self._members[parameter.types] = dict.fromkeys(self._task.members(parameter))
        return self._members[parameter.types]

    def objects_for(self, word: str, scope: tuple[Parameter, ...]) -> dict[str, None]:
        """What an object, or a variable that `scope` declares, can stand for."""
        declared = next((p for p in reversed(scope) if p.name == word), None)
        return {word: None} if declared is None else self.members(declared)

    def expanded(self, condition: Condition, binding: Binding) -> Condition:
        """A condition of `and`, `or` and literals. Variables outside `binding` stay as they are."""
        if not isinstance(condition, Compound):
            leaf = substituted(condition, binding)
            return self._decided(leaf) if isinstance(leaf, Atom) else leaf
        parts = (self.expanded(part, inner) for part, inner in instances(self, condition, binding))
        return joined(condition.connective, parts)

    def _decided(self, atom: Atom) -> Condition:
        if any(word.startswith("?") for word in atom.arguments):
            return atom
        if atom.name == "=":
            return TRUE if atom.arguments[0] == atom.arguments[1] else FALSE
        holds = atom in self._task.init
        if atom.name not in self._basic or self._may_become(atom, not holds):
            return atom
        return TRUE if holds else FALSE

    def _may_become(self, atom: Atom, value: bool) -> bool:
        return any(
            all(word in objects for word, objects in zip(atom.arguments, places, strict=True))
            for places in self._setters.get((atom.name, value), ())
        )
