"""The ways in which a need may come to hold: actions, derivations and alternatives."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from aspland.solvers.checking.causes.needs import Need, has_value, match, split
from aspland.solvers.checking.causes.spans import Spans
from aspland.solvers.task import semantics
from aspland.solvers.task.formulas import functions_in, signed_atoms
from aspland.solvers.task.lifted import (
    Atom,
    Comparison,
    Compound,
    Derivation,
    Effect,
    Lifted,
    Parameter,
    Schema,
    Update,
    conjuncts,
)
from aspland.solvers.task.semantics import Binding
from aspland.solvers.task.source import Place


class Exhausted(Exception):
    """The effort that was allowed is spent."""


class Part(NamedTuple):
    """A conjunct as written. `place` is that of the effect or rule, unless it is a precondition."""

    need: Need
    place: Place | None = None


class Way(NamedTuple):
    """It works if all `parts` hold under some extension of `binding` to the `parameters`."""

    origin: Schema | Derivation | None
    parameters: tuple[Parameter, ...]
    binding: Binding
    parts: tuple[Part, ...]


class Ways:
    """`effort` is the number of bindings and needs that may still be tried."""

    def __init__(self, task: Lifted) -> None:
        self.task = task
        self.spans = Spans(task)
        self.effort = 0
        self.rules: dict[str, list[Derivation]] = {}
        for rule in (rule for stratum in task.strata for rule in stratum):
            self.rules.setdefault(rule.name, []).append(rule)
        self._effects: dict[tuple[str, bool], list[tuple[Schema, Effect]]] = {}
        for schema in task.schemas:
            for effect in schema.effects:
                key = effect.atom.name, bool(effect.change)
                self._effects.setdefault(key, []).append((schema, effect))
        self._members: dict[frozenset[str], list[str]] = {}
        self._requirements: dict[int, tuple[Part, ...]] = {}

    def spend(self) -> None:
        self.effort -= 1
        if self.effort < 0:
            raise Exhausted

    def is_given(self, need: Need) -> bool:
        """Whether a ground need holds at first, or is one that we cannot reason about."""
        condition, positive = need
        if isinstance(condition, Compound):
            return False
        if isinstance(condition, Atom) and condition.name in self.rules:
            # What only follows from itself is false, but its negation has no way to start from.
            return not positive and condition.name in self._recursive
        return semantics.satisfied(self.task, self.task.init, condition, {}) == positive

    def is_fixed(self, need: Need) -> bool:
        """Whether it is a literal that no effect of any action looks like."""
        atom, positive = need
        if not isinstance(atom, Atom) or atom.name in self.rules:
            return False
        return (atom.name, positive) not in self._effects

    def to(self, need: Need) -> list[Way]:
        """A ground need that is not given first holds through one of these. Raises Exhausted."""
        return [way for way in self.ignoring_types(need) if not self.misfit(way)]

    def misfit(self, way: Way) -> Parameter | None:
        """A parameter that is bound to an object of another type."""
        bound = (p for p in way.parameters if p.name in way.binding)
        return next((p for p in bound if not self._fits(way.binding[p.name], p)), None)

    def ignoring_types(self, need: Need) -> Iterator[Way]:
        condition, positive = need
        if isinstance(condition, Compound):
            for part in condition.parts:
                yield Way(None, condition.parameters, {}, tuple(map(Part, split(part, positive))))
        elif isinstance(condition, Comparison):
            if self.spans.may_hold(condition, positive):
                yield from (self._acting(*w) for w in self.spans.helpers(condition, positive))
        elif condition.name in self.rules:
            yield from self._deriving(condition, positive)
        else:
            for schema, effect in self._effects.get((condition.name, positive), ()):
                self.spend()
                if (binding := match(effect.atom, condition)) is not None:
                    yield self._acting(schema, effect, binding)

    def _acting(self, schema: Schema, effect: Effect | Update, binding: Binding) -> Way:
        if id(schema) not in self._requirements:
            self._requirements[id(schema)] = (
                *map(Part, split(schema.precondition)),
                *_values(schema),
            )
        own = (Part(need, effect.place) for need in split(effect.condition))
        parts = (*self._requirements[id(schema)], *own)
        return Way(schema, schema.parameters + effect.parameters, binding, parts)

    def _deriving(self, atom: Atom, positive: bool) -> Iterator[Way]:
        ways = []
        for rule in self.rules[atom.name]:
            binding = dict(zip((p.name for p in rule.parameters), atom.arguments, strict=True))
            needs = (need.bound(binding) for need in split(rule.body, positive))
            ways.append(
                Way(rule, rule.parameters, binding, tuple(Part(n, rule.place) for n in needs))
            )
        if positive:
            yield from ways
        else:
            fitting = [way for way in ways if not self.misfit(way)]
            yield Way(ways[0].origin, (), {}, tuple(part for way in fitting for part in way.parts))

    def pieces(self, need: Need, binding: Binding) -> Iterator[tuple[Need, Need]]:
        """A conjunct's ground needs, each also as it is written. Raises Exhausted."""
        self.spend()
        condition = need.condition
        if not isinstance(condition, Compound) or need.is_choice:
            yield need.bound(binding), need
            return
        inner = [found for part in condition.parts for found in split(part, need.positive)]
        for extended in self.bindings(condition.parameters, binding, ()):
            for part in inner:
                yield from self.pieces(part, extended)

    def facts_in(self, way: Way) -> list[Atom]:
        """The atoms that a way needs and that only `:init` can give."""
        fixed = (need.condition for need, _ in way.parts if need.positive and self.is_fixed(need))
        return [atom for atom in fixed if isinstance(atom, Atom) and atom.name != "="]

    def bindings(
        self, parameters: tuple[Parameter, ...], binding: Binding, facts: Sequence[Atom]
    ) -> Iterator[Binding]:
        """The extensions of a binding under which the `facts` are in `:init`. Raises Exhausted."""
        self.spend()
        free = {p.name: p for p in parameters if p.name not in binding}
        if facts:
            patterns = (semantics.ground(fact, binding) for fact in facts)
            pattern, *rest = sorted(patterns, key=lambda atom: len(self._candidates(atom)))
            for atom in self._candidates(pattern):
                self.spend()
                more = match(pattern, atom)
                if more is not None and all(self._fits(more[v], free[v]) for v in more):
                    yield from self.bindings(parameters, binding | more, rest)
        elif free:
            parameter = next(iter(free.values()))
            for name in self.members(parameter):
                yield from self.bindings(parameters, binding | {parameter.name: name}, ())
        else:
            yield binding

    def members(self, parameter: Parameter) -> list[str]:
        if parameter.types not in self._members:
            self._members[parameter.types] = self.task.members(parameter)
        return self._members[parameter.types]

    def _fits(self, name: str, parameter: Parameter) -> bool:
        return not parameter.types.isdisjoint(self.task.objects[name])

    def _candidates(self, pattern: Atom) -> list[Atom]:
        """Some initial atoms, among which are all that match."""
        keys = [(i, word) for i, word in enumerate(pattern.arguments) if word[0] != "?"]
        return min((self._index.get((pattern.name, key), []) for key in (None, *keys)), key=len)

    @cached_property
    def _index(self) -> dict[tuple[str, tuple[int, str] | None], list[Atom]]:
        index: dict[tuple[str, tuple[int, str] | None], list[Atom]] = {}
        for atom in sorted(self.task.init):
            for key in (None, *enumerate(atom.arguments)):
                index.setdefault((atom.name, key), []).append(atom)
        return index

    @cached_property
    def _recursive(self) -> set[str]:
        """The derived predicates that rest on themselves, or on one that does."""
        reads = {
            name: {atom.name for rule in rules for atom, _ in signed_atoms(rule.body)}
            for name, rules in self.rules.items()
        }
        names = set(reads)
        while resting := {name for name in names if names.isdisjoint(reads[name])}:
            names -= resting
        return names


def _values(schema: Schema) -> Iterator[Part]:
    """An action also needs a value for each function that its costs and updates surely read."""
    effects: tuple[Effect | Update, ...] = (*schema.costs, *schema.updates)
    for effect in effects:
        if effect.parameters or conjuncts(effect.condition):
            continue
        if isinstance(effect, Update):
            read = functions_in(effect.amount)
            read += [] if effect.operator == "assign" else [effect.function]
        else:
            read = [] if isinstance(effect.change, bool) else functions_in(effect.change)
        yield from (Part(has_value(function), effect.place) for function in read)
