"""Follows a constraint along a plan, with flags that steps update from the state before them.

No operator can tell a state from a repetition of it. So a step that leaves the conditions as they
are need not look: the next step that changes them sees the same, or else the check at the end does.
"""

from collections.abc import Callable
from typing import NamedTuple

from aspland.solvers.preparing.compiling.expansion import Expander
from aspland.solvers.preparing.compiling.formulas import (
    FALSE,
    all_of,
    any_of,
    assuming,
    for_all,
    negated,
)
from aspland.solvers.preparing.compiling.helpers import Helpers
from aspland.solvers.preparing.compiling.influence import Influence
from aspland.solvers.task.formulas import Leaf, renamed, substituted
from aspland.solvers.task.lifted import (
    TRUE,
    Atom,
    Compound,
    Condition,
    Constraint,
    Effect,
    Parameter,
    Schema,
)
from aspland.solvers.task.semantics import Binding, bindings


class _Mark(NamedTuple):
    condition: Condition
    flag: Atom
    value: bool = True


class _Rules(NamedTuple):
    """A state in which `failure` holds breaks the constraint, and `marks` say what is remembered.

    The last state must also meet `last`. A step has to look at the state before it only if it can
    make one of `triggers` true.
    """

    triggers: tuple[Condition, ...] = ()
    failure: Condition = FALSE
    marks: tuple[_Mark, ...] = ()
    last: Condition = TRUE


def _rules(constraint: Constraint, new_flag: Callable[[], Atom]) -> _Rules:
    first, second = constraint.conditions[0], constraint.conditions[-1]
    any_change = (first, negated(first), second, negated(second))
    match constraint.operator:
        case "at end":
            return _Rules(last=first)
        case "always":
            return _Rules((first,), failure=negated(first))
        case "sometime":
            seen = new_flag()
            marks: tuple[_Mark, ...] = (_Mark(first, seen),)
            return _Rules((negated(first),), marks=marks, last=any_of([first, seen]))
        case "at-most-once":
            seen, over = new_flag(), new_flag()
            marks = (_Mark(first, seen), _Mark(all_of([seen, negated(first)]), over))
            return _Rules(any_change, failure=all_of([first, over]), marks=marks)
        case "sometime-before":
            seen = new_flag()
            early = all_of([first, negated(seen)])
            return _Rules(any_change, failure=early, marks=(_Mark(second, seen),))
        case "sometime-after":
            owed = new_flag()
            marks = (_Mark(all_of([first, negated(second)]), owed), _Mark(second, owed, False))
            settled = any_of([second, negated(any_of([first, owed]))])
            return _Rules(any_change, marks=marks, last=settled)


def _split(constraint: Constraint) -> list[Constraint]:
    """`always` holds of a conjunction if it holds of each part, and a part concerns fewer steps."""
    match constraint.operator, constraint.conditions[0]:
        case "always", Compound("and" | "forall", parts, quantified):
            wider = constraint._replace(parameters=constraint.parameters + quantified)
            return [c for part in parts for c in _split(wider._replace(conditions=(part,)))]
    return [constraint]


class Monitor:
    """Follows some constraints, for every binding of `parameters` and of their own.

    A step may not leave a state that breaks a hard one. For soft ones it sets a flag instead.
    """

    def __init__(
        self,
        parameters: tuple[Parameter, ...],
        constraints: tuple[Constraint, ...],
        helpers: Helpers,
        *,
        hard: bool,
    ) -> None:
        self._parameters = tuple(Parameter(helpers.apart(n), types) for n, types in parameters)
        self._broken = None if hard else helpers.flag(self._parameters)
        self._watched = [
            self._watch(part, helpers) for whole in constraints for part in _split(whole)
        ]

    def _watch(
        self, constraint: Constraint, helpers: Helpers
    ) -> tuple[tuple[Parameter, ...], _Rules]:
        own = tuple(Parameter(helpers.apart(n), types) for n, types in constraint.parameters)
        conditions = tuple(renamed(part, helpers.apart) for part in constraint.conditions)
        return own, _rules(
            constraint._replace(conditions=conditions), lambda: helpers.flag(self._parameters + own)
        )

    def attached(self, schema: Schema, influence: Influence) -> Schema:
        """The schema with the preconditions and effects that follow the constraints."""
        needs, effects = [schema.precondition], list(schema.effects)
        for own, rules in self._watched:
            marks = rules.marks
            if self._broken is not None:
                marks += (_Mark(rules.failure, self._broken),)
            for occasion in influence.occasions(schema, self._parameters + own, rules.triggers):
                if (
                    self._broken is None
                    and (failure := occasion.with_holding(rules.failure)) != FALSE
                ):
                    needs.append(for_all(occasion.parameters, negated(failure)))
                effects += [
                    Effect(occasion.parameters, when, occasion.instance(flag), value, schema.place)
                    for condition, flag, value in marks
                    if (when := occasion.with_holding(condition)) != FALSE
                ]
        return schema._replace(precondition=all_of(needs), effects=tuple(effects))

    def verdicts(self, expander: Expander) -> list[Condition]:
        """For each binding, a ground condition on the last state: the constraints were kept."""
        return [self._verdict(b, expander) for b in bindings(expander, self._parameters, {})]

    def _verdict(self, outer: Binding, expander: Expander) -> Condition:
        parts = []
        for own, rules in self._watched:
            for binding in bindings(expander, own, outer):
                failure = expander.expanded(rules.failure, binding)
                last = all_of([negated(failure), expander.expanded(rules.last, binding)])
                parts.append(assuming(last, _never_set(rules, binding, expander)))
                if self._broken is not None and failure != FALSE:
                    parts.append(negated(expander.expanded(self._broken, binding)))
        return all_of(parts)


def _never_set(rules: _Rules, binding: Binding, expander: Expander) -> dict[Leaf, bool]:
    """The flags that stay false under a binding. Knowing them spares checks at the end."""
    return {
        substituted(flag, binding): False
        for condition, flag, value in rules.marks
        if value and expander.expanded(condition, binding) == FALSE
    }
