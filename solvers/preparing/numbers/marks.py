"""Stand-ins that carry a task's numbers through the grounder, which knows only atoms.

A comparison that reads a changing function becomes an atom that a spare schema can make true at
any time. So the grounder takes it to be possible either way. An update, or a cost that reads the
state, becomes the add of an atom that nothing reads. These atoms are *marks*.
"""

from typing import NamedTuple

from aspland.solvers.preparing.grounding.costs import priced_by_state
from aspland.solvers.preparing.grounding.normal import variables_in
from aspland.solvers.task.formulas import Leaf, Quantified, functions_in, rewritten, substituted
from aspland.solvers.task.lifted import (
    TRUE,
    Amount,
    Atom,
    Comparison,
    Compound,
    Condition,
    Derivation,
    Effect,
    Lifted,
    Parameter,
    Schema,
    Update,
)
from aspland.solvers.task.model import HIDDEN
from aspland.solvers.task.semantics import ground
from aspland.solvers.task.source import Place

Meaning = Comparison | Update | Effect
"""What a mark stands for. An Effect is a cost."""


class Marked(NamedTuple):
    """`task` has no updates. `meanings` has the variables and the meaning of each mark."""

    task: Lifted
    meanings: dict[str, tuple[tuple[str, ...], Meaning]]

    def meaning(self, mark: Atom) -> Meaning:
        """With the mark's objects in the place of its variables."""
        variables, meaning = self.meanings[mark.name]
        binding = dict(zip(variables, mark.arguments, strict=True))
        if isinstance(meaning, Comparison):
            return substituted(meaning, binding)
        if isinstance(meaning, Update):
            function = ground(meaning.function, binding)
            return meaning._replace(function=function, amount=substituted(meaning.amount, binding))
        return meaning._replace(change=substituted(amount_of(meaning), binding))

    def name(self, helper: Atom) -> str:
        """The mark of a comparison is named after it. Users see no other helper."""
        meaning = self.meaning(helper) if helper.name in self.meanings else None
        return self.task.show(meaning) if isinstance(meaning, Comparison) else HIDDEN


def marked(lifted: Lifted) -> Marked:
    marker = _Marker(lifted)
    by_state = priced_by_state(lifted)
    schemas = [marker.schema(*pair) for pair in zip(lifted.schemas, by_state, strict=True)]
    strata = [[marker.derivation(rule) for rule in stratum] for stratum in lifted.strata]
    goal = marker.condition(lifted.goal, ())
    arities = {name: len(variables) for name, (variables, _) in marker.meanings.items()}
    task = lifted._replace(
        predicates=lifted.predicates | arities,
        schemas=schemas + marker.spares,
        strata=strata,
        goal=goal,
    )
    return Marked(task, marker.meanings)


def amount_of(cost: Effect) -> Amount:
    assert not isinstance(cost.change, bool)
    return cost.change


class _Marker:
    def __init__(self, lifted: Lifted) -> None:
        self.meanings: dict[str, tuple[tuple[str, ...], Meaning]] = {}
        self.spares: list[Schema] = []
        self._changing = {u.function.name: u.place for s in lifted.schemas for u in s.updates}
        self._tests: dict[tuple[Comparison, tuple[Parameter, ...]], Atom] = {}

    def schema(self, schema: Schema, by_state: bool) -> Schema:
        scope = schema.parameters
        effects, costs = list(schema.effects), schema.costs
        effects += [self._effect(u, [u.function, *functions_in(u.amount)]) for u in schema.updates]
        if by_state:
            effects += [self._effect(cost, functions_in(amount_of(cost))) for cost in costs]
            costs = ()
        return schema._replace(
            precondition=self.condition(schema.precondition, scope),
            effects=tuple(
                e._replace(condition=self.condition(e.condition, scope + e.parameters))
                for e in effects
            ),
            costs=costs,
            updates=(),
        )

    def derivation(self, rule: Derivation) -> Derivation:
        return rule._replace(body=self.condition(rule.body, rule.parameters))

    def condition(self, condition: Condition, scope: Quantified) -> Condition:
        return rewritten(condition, self._leaf, quantified=scope)

    def _leaf(self, leaf: Leaf, scope: Quantified) -> Leaf:
        functions = functions_in(leaf)
        places = [self._changing[f.name] for f in functions if f.name in self._changing]
        if isinstance(leaf, Atom) or not places:
            return leaf
        declared = {parameter.name: parameter for parameter in scope}
        parameters = tuple(declared[name] for name in sorted(variables_in(functions)))
        if (key := (leaf, parameters)) not in self._tests:
            mark = self._tests[key] = self._mark(leaf, [p.name for p in parameters])
            self.spares.append(self._spare(mark, parameters, functions, places[0]))
        return self._tests[key]

    def _spare(
        self, mark: Atom, parameters: tuple[Parameter, ...], functions: list[Atom], place: Place
    ) -> Schema:
        """Makes a comparison true, wherever its static functions have values."""
        defined = (Comparison("=", f, f) for f in functions if f.name not in self._changing)
        effect = Effect((), TRUE, mark, True, place)
        return Schema(mark.name, parameters, Compound("and", tuple(defined)), (effect,), (), place)

    def _effect(self, meaning: Update | Effect, functions: list[Atom]) -> Effect:
        """Each binding under a `forall` counts, so it has its own mark even if nothing reads it."""
        variables = variables_in(functions) | {p.name for p in meaning.parameters}
        mark = self._mark(meaning, sorted(variables))
        return Effect(meaning.parameters, meaning.condition, mark, True, meaning.place)

    def _mark(self, meaning: Meaning, variables: list[str]) -> Atom:
        mark = Atom(f":mark{len(self.meanings)}", tuple(variables))
        self.meanings[mark.name] = mark.arguments, meaning
        return mark
