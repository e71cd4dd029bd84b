"""Which instances of a schema can change the truth of a condition. It errs towards too many."""

from collections.abc import Iterator
from typing import NamedTuple

from aspland.solvers.compiling.expansion import Expander
from aspland.solvers.compiling.formulas import functions_compared
from aspland.solvers.task.lifted import Atom, Comparison, Condition, Lifted, Parameter, Schema

Equalities = tuple[Atom, ...]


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

    def ways(
        self, schema: Schema, parameters: tuple[Parameter, ...], condition: Condition
    ) -> list[Equalities]:
        """A step can take the condition from false to true only if one of these holds in full.

        They relate the schema's parameters to those of the condition, whose names must differ.
        """
        scope = (*schema.parameters, *parameters)
        writes = [_Mention(e.atom, e.parameters, bool(e.change)) for e in schema.effects]
        writes += [_Mention(u.function, u.parameters, None) for u in schema.updates]
        found = (
            self._overlap(write, read, scope)
            for read in self._reads(condition, (), True, set())
            for write in writes
        )
        return [way for way in found if way is not None]

    def _reads(
        self,
        condition: Condition,
        quantified: tuple[Parameter, ...],
        value: bool,
        unfolded: set[tuple[str, bool]],
    ) -> Iterator[_Mention]:
        """The changes that can give a condition this truth value, also through derived atoms."""
        if isinstance(condition, Comparison):
            yield from (_Mention(f, quantified, None) for f in functions_compared(condition))
        elif isinstance(condition, Atom):
            yield _Mention(condition, quantified, value)
            if (condition.name, value) not in unfolded:
                unfolded.add((condition.name, value))
                for rule in (rule for rule in self._rules if rule.name == condition.name):
                    yield from self._reads(rule.body, rule.parameters, value, unfolded)
        else:
            value ^= condition.connective == "not"
            for part in condition.parts:
                yield from self._reads(part, quantified + condition.parameters, value, unfolded)

    def _overlap(
        self, write: _Mention, read: _Mention, scope: tuple[Parameter, ...]
    ) -> Equalities | None:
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
                equalities.append(Atom("=", (written, wanted)))
        return tuple(sorted(set(equalities)))


def _is_fixed(word: str, mention: _Mention) -> bool:
    return all(parameter.name != word for parameter in mention.quantified)


def weakest(ways: list[Equalities]) -> list[Equalities]:
    """Without the ways that imply another."""
    distinct = list(dict.fromkeys(ways))
    return [way for way in distinct if not any(set(other) < set(way) for other in distinct)]
