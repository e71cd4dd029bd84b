"""Which instances of a schema can change the truth of a condition. It errs towards too many."""

from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.preparing.compiling.expansion import Expander
from aspland.solvers.preparing.compiling.formulas import all_of, assuming, literals_of
from aspland.solvers.task.formulas import Leaf, functions_in, occurrences, substituted
from aspland.solvers.task.lifted import Atom, Comparison, Condition, Lifted, Parameter, Schema

_Equalities = tuple[tuple[str, str], ...]
"""Pairs of a word in an effect and a word in a condition."""


class Occasion(NamedTuple):
    """A step, and each binding of a condition's `parameters` that meets the `equalities`.

    The condition's other parameters are `replaced` by words of the step. The step's precondition
    gives the truth values in `known`.
    """

    parameters: tuple[Parameter, ...]
    equalities: tuple[Atom, ...]
    replaced: dict[str, str]
    known: dict[Leaf, bool]

    def with_holding(self, condition: Condition) -> Condition:
        """That it is this occasion, and that the condition holds."""
        whole = all_of([*self.equalities, condition])
        return assuming(substituted(whole, self.replaced), self.known)

    def instance(self, atom: Atom) -> Atom:
        return substituted(atom, self.replaced)


class _Mention(NamedTuple):
    """An atom or a function, and the quantified variables around it.

    `value` is the truth value that is written or that matters, and None stands for any change.
    """

    atom: Atom
    quantified: tuple[Parameter, ...]
    value: bool | None


class Influence:
    def __init__(self, task: Lifted, expander: Expander) -> None:
        self._rules = [rule for stratum in task.strata for rule in stratum]
        self._expander = expander

    def occasions(
        self, schema: Schema, parameters: tuple[Parameter, ...], conditions: tuple[Condition, ...]
    ) -> list[Occasion]:
        """A step can take one of the conditions from false to true only on these occasions.

        `parameters` are those of the conditions. Their names must differ from the schema's.
        """
        scope = (*schema.parameters, *parameters)
        writes = [_Mention(e.atom, e.parameters, bool(e.change)) for e in schema.effects]
        writes += [_Mention(u.function, u.parameters, None) for u in schema.updates]
        found = (
            self._overlap(write, read, scope)
            for condition in conditions
            for read in self._reads(condition, (), True, set())
            for write in writes
        )
        ways = _weakest([way for way in found if way is not None])
        return [self._occasion(schema, parameters, way) for way in ways]

    def _occasion(
        self, schema: Schema, parameters: tuple[Parameter, ...], way: _Equalities
    ) -> Occasion:
        """A parameter gives way to what it equals, unless that may be of another type."""
        ranges = {parameter.name: self._expander.members(parameter) for parameter in parameters}
        replaced: dict[str, str] = {}
        equalities = []
        for written, wanted in way:
            writable = self._expander.objects_for(written, schema.parameters).keys()
            if wanted in ranges and wanted not in replaced and writable <= ranges[wanted].keys():
                replaced[wanted] = written
            else:
                equalities.append(Atom("=", (written, wanted)))
        # Where a parameter of the step equals an object, the precondition speaks of that object.
        objects = {written: wanted for written, wanted in way if not wanted.startswith("?")}
        specific = substituted(schema.precondition, objects)
        known = literals_of(schema.precondition) | literals_of(specific)
        free = tuple(parameter for parameter in parameters if parameter.name not in replaced)
        return Occasion(free, tuple(equalities), replaced, known)

    def _reads(
        self,
        condition: Condition,
        quantified: tuple[Parameter, ...],
        value: bool,
        unfolded: set[tuple[str, bool]],
    ) -> Iterator[_Mention]:
        """The changes that can give a condition this truth value, also through derived atoms."""
        for leaf, wanted, around in occurrences(condition, value, quantified):
            if isinstance(leaf, Comparison):
                yield from (_Mention(function, around, None) for function in functions_in(leaf))
                continue
            yield _Mention(leaf, around, wanted)
            if (leaf.name, wanted) not in unfolded:
                unfolded.add((leaf.name, wanted))
                for rule in (rule for rule in self._rules if rule.name == leaf.name):
                    yield from self._reads(rule.body, rule.parameters, wanted, unfolded)

    def _overlap(
        self, write: _Mention, read: _Mention, scope: tuple[Parameter, ...]
    ) -> _Equalities | None:
        """What it takes for both to name the same ground atom. None if they never do."""
        if (write.atom.name, write.value) != (read.atom.name, read.value):
            return None
        equalities = []
        for written, wanted in zip(write.atom.arguments, read.atom.arguments, strict=True):
            writable = self._expander.objects_for(written, scope + write.quantified)
            readable = self._expander.objects_for(wanted, scope + read.quantified)
            if writable.keys().isdisjoint(readable):
                return None
            if written != wanted and _is_fixed(written, write) and _is_fixed(wanted, read):
                equalities.append((written, wanted))
        return tuple(sorted(set(equalities)))


def _is_fixed(word: str, mention: _Mention) -> bool:
    return all(parameter.name != word for parameter in mention.quantified)


def _weakest(ways: list[_Equalities]) -> list[_Equalities]:
    """Without the ways that imply another."""
    distinct = list(dict.fromkeys(ways))
    return [way for way in distinct if not any(set(other) < set(way) for other in distinct)]
