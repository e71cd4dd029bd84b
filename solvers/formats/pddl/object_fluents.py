"""Turns functions whose values are objects into predicates.

As read, an `assign` is an effect on the atom of the function and its new value, or `UNDEFINED`.
Here it also comes to delete the old value, which shows the grounder that the atoms of one
function are the values of one variable.
"""

import itertools
from collections.abc import Iterator

from aspland.solvers.formats.pddl.terms import Lookup, Pins, Terms, all_of, exists, negated
from aspland.solvers.formats.pddl.vocabulary import UNDEFINED, Vocabulary
from aspland.solvers.task.formulas import Leaf, functions_in, renamed
from aspland.solvers.task.lifted import (
    IMPLIED,
    Atom,
    Compound,
    Condition,
    Constraint,
    Effect,
    Lifted,
    Parameter,
    Schema,
    Update,
    conjuncts,
)
from aspland.solvers.task.source import Place

_Types = frozenset[str]


def without_object_fluents(task: Lifted, words: Vocabulary) -> Lifted:
    terms = Terms(words, _ranges(task, words))

    def flat(constraints: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
        return tuple(
            c._replace(conditions=tuple(map(terms.flat, c.conditions))) for c in constraints
        )

    lasting = _lasting_values(task, words)
    return task._replace(
        predicates=task.predicates | {f: len(s) + 1 for f, s in words.object_functions.items()},
        schemas=[_Action(task, terms, lasting, schema).flat() for schema in task.schemas],
        strata=[[d._replace(body=terms.flat(d.body)) for d in stratum] for stratum in task.strata],
        goal=terms.flat(task.goal),
        constraints=flat(task.constraints),
        preferences=tuple(p._replace(constraints=flat(p.constraints)) for p in task.preferences),
        object_functions=frozenset(words.object_functions),
    )


def _assignments(schema: Schema, words: Vocabulary) -> list[Effect]:
    return [effect for effect in schema.effects if effect.atom.name in words.object_functions]


def _candidates(task: Lifted, terms: Terms, word: str, scope: tuple[Parameter, ...]) -> list[str]:
    """The objects that an object, a variable or a term may stand for."""
    if term := terms.words.terms.get(word):
        return task.members(Parameter(word, terms.ranges[term.name]))
    return next((task.members(variable) for variable in scope if variable.name == word), [word])


def _ranges(task: Lifted, words: Vocabulary) -> dict[str, _Types]:
    """As with predicates, a value of the wrong type is tolerated. It widens the range."""
    ranges = dict(words.value_types)
    terms = Terms(words, ranges)
    given: list[tuple[Atom, tuple[Parameter, ...]]] = [
        (effect.atom, schema.parameters + effect.parameters)
        for schema in task.schemas
        for effect in _assignments(schema, words)
        if effect.change
    ]
    given += [(atom, ()) for atom in task.init if atom.name in ranges]
    while too_narrow := {
        name
        for (name, arguments), scope in given
        for value in _candidates(task, terms, arguments[-1], scope)
        if ranges[name].isdisjoint(task.objects[value])
    }:
        ranges |= dict.fromkeys(too_narrow, frozenset({"object"}))
    return ranges


def _lasting_values(task: Lifted, words: Vocabulary) -> set[Atom]:
    """The ground functions that have a value in every state."""
    emptied = {e.atom.name for s in task.schemas for e in _assignments(s, words) if not e.change}
    kept = words.object_functions.keys() - emptied
    return {Atom(name, arguments[:-1]) for name, arguments in task.init if name in kept}


def _words_of(effect: Effect | Update) -> list[str]:
    """The arguments in what an effect does, its condition apart."""
    if isinstance(effect, Effect):
        return list(effect.atom.arguments)
    functions = (effect.function, *functions_in(effect.amount))
    return [word for function in functions for word in function.arguments]


class _Action:
    """Rewrites one schema."""

    def __init__(self, task: Lifted, terms: Terms, lasting: set[Atom], schema: Schema) -> None:
        self._task = task
        self._terms = terms
        self._words = terms.words
        self._lasting = lasting
        self._schema = schema
        self._pins = terms.pins(schema.precondition)

    def flat(self) -> Schema:
        schema, terms = self._schema, self._terms
        terms.origins.clear()
        precondition = all_of([*self._required(), *self._defined_if_fired(), *self._no_clashes()])
        return schema._replace(
            precondition=precondition,
            mentions=self._mentions(),
            effects=tuple(flat for effect in schema.effects for flat in self._effects(effect)),
            updates=tuple(map(self._update, schema.updates)),
            preferences=tuple(
                wish._replace(condition=terms.flat(wish.condition)) for wish in schema.preferences
            ),
        )

    def _mentions(self) -> tuple[tuple[Leaf, Place], ...]:
        places = dict(reversed(self._schema.mentions))
        made = self._terms.origins.items()
        return tuple((test, places[origin]) for test, origin in made if origin in places)

    def _required(self) -> Iterator[Condition]:
        """The precondition, and that the terms of the effects that always fire are defined.

        These terms share one quantifier. The grounder then makes an action for each choice of
        their values, in which the effects need no conditions.
        """
        lookup = Lookup(self._terms, self._pins)
        for effect in self._all_effects(conditional=False):
            for word in _words_of(effect):
                lookup.value(word)
        hints = [self._no_other_value(definition) for definition in lookup.definitions]
        tests = []
        for part in conjuncts(self._schema.precondition):
            flat = self._terms.flat(part, self._pins)
            if isinstance(part, Compound) or not isinstance(flat, Compound):
                yield flat
            else:
                tests.append(lookup.test(part))
        if lookup.parameters:
            yield lookup.around([*tests, *hints])

    def _no_other_value(self, definition: Atom) -> Condition:
        """True wherever the definition is, which the grounder would learn too late."""
        *arguments, value = definition.arguments
        other = self._words.variable("?other", prefix=IMPLIED)
        rival = all_of(
            [Atom(definition.name, (*arguments, other)), negated(Atom("=", (other, value)))]
        )
        values = Parameter(other, self._terms.ranges[definition.name])
        return Compound("forall", (negated(rival),), (values,))

    def _all_effects(self, conditional: bool) -> list[Effect | Update]:
        effects: list[Effect | Update] = [*self._schema.effects, *self._schema.updates]
        return [e for e in effects if bool(e.parameters or conjuncts(e.condition)) == conditional]

    def _defined_if_fired(self) -> Iterator[Condition]:
        for effect in self._all_effects(conditional=True):
            lookup = Lookup(self._terms, self._pins_in(effect))
            for word in _words_of(effect):
                if not self._always_defined(word, self._schema.parameters + effect.parameters):
                    lookup.value(word)
            if lookup.parameters:
                fires = self._terms.flat(effect.condition, self._pins)
                fails = all_of([fires, negated(lookup.around([]))])
                yield negated(exists(effect.parameters, fails))

    def _always_defined(self, word: str, scope: tuple[Parameter, ...]) -> bool:
        if not (term := self._words.terms.get(word)):
            return True
        choices = (_candidates(self._task, self._terms, inner, scope) for inner in term.arguments)
        return all(self._always_defined(inner, scope) for inner in term.arguments) and all(
            Atom(term.name, objects) in self._lasting for objects in itertools.product(*choices)
        )

    def _no_clashes(self) -> Iterator[Condition]:
        """No two assignments give one function different values."""
        assignments = _assignments(self._schema, self._words)
        for i, first in enumerate(assignments):
            one_each = all(p.name in first.atom.arguments[:-1] for p in first.parameters)
            for second in assignments[i + one_each :]:
                if first.atom.name == second.atom.name and (
                    clash := self._clash(first, self._renamed_apart(second))
                ):
                    yield negated(self._terms.flat(clash, self._pins))

    def _clash(self, first: Effect, second: Effect) -> Condition | None:
        """When both fire with different values for one function. None if that cannot be."""
        *places, (value, other) = zip(first.atom.arguments, second.atom.arguments, strict=True)
        unlike = [pair for pair in places if pair[0] != pair[1]]
        if value == other or any(self._task.objects.keys() >= set(pair) for pair in unlike):
            return None
        parts = [first.condition, second.condition, *(Atom("=", pair) for pair in unlike)]
        if first.change and second.change:
            parts.append(negated(Atom("=", (value, other))))
        return exists(first.parameters + second.parameters, all_of(parts))

    def _renamed_apart(self, effect: Effect) -> Effect:
        words = self._words
        names = {p.name: words.variable(words.spelling[p.name]) for p in effect.parameters}

        def rename(word: str) -> str:
            if term := words.terms.get(word):
                return words.term_for(renamed(term, rename))
            return names.get(word, word)

        return effect._replace(
            parameters=tuple(p._replace(name=names[p.name]) for p in effect.parameters),
            condition=renamed(effect.condition, rename),
            atom=renamed(effect.atom, rename),
        )

    def _pins_in(self, effect: Effect | Update) -> Pins:
        return self._terms.pins(effect.condition) | self._pins

    def _effects(self, effect: Effect) -> Iterator[Effect]:
        name, arguments = effect.atom
        if name in self._words.object_functions:
            yield self._old_value_deleted(effect, Atom(name, arguments[:-1]))
        if UNDEFINED not in arguments:
            lookup = Lookup(self._terms, self._pins_in(effect))
            atom = renamed(effect.atom, lookup.value)
            yield Effect(*self._context(effect, lookup), atom, effect.change, effect.place)

    def _old_value_deleted(self, assignment: Effect, function: Atom) -> Effect:
        """Unless the old value is known, all are deleted. The add of the new one wins."""
        term, pins = self._words.term_for(function), self._pins_in(assignment)
        lookup = Lookup(self._terms, pins)
        if (old := pins.get(term)) is None:
            lookup.parameters.append(variable := self._terms.variable(function.name))
            old = variable.name
        atom = lookup.has_value(term, old)
        return Effect(*self._context(assignment, lookup), atom, False, assignment.place)

    def _update(self, update: Update) -> Update:
        lookup = Lookup(self._terms, self._pins_in(update))
        function = renamed(update.function, lookup.value)
        amount = renamed(update.amount, lookup.value)
        return Update(
            *self._context(update, lookup), update.operator, function, amount, update.place
        )

    def _context(
        self, effect: Effect | Update, lookup: Lookup
    ) -> tuple[tuple[Parameter, ...], Condition]:
        """The effect's variables and condition, with those for the values of its terms."""
        condition = self._terms.flat(effect.condition, self._pins)
        return (*effect.parameters, *lookup.parameters), all_of([condition, *lookup.definitions])
