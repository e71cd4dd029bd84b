"""A PDDL task, interpreted as written."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aspland.protocol.jobs import InputFile
from aspland.protocol.text import did_you_mean
from aspland.solvers.formats.pddl.syntax import Word, as_word, parse
from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Atom, Compound, Condition, Lifted, Schema, conjuncts
from aspland.solvers.task.semantics import Binding
from aspland.solvers.task.source import Source
from aspland.solvers.validation.plan_file import Step
from aspland.solvers.validation.world import Misfit

_State = frozenset[Atom]


class Instance(NamedTuple):
    schema: Schema
    binding: Binding


class LiftedWorld:
    """A `World` whose variables are atoms. A state holds the true ones, derived ones included."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._derived = {rule.name for stratum in task.strata for rule in stratum}
        self._schemas: dict[str, list[Schema]] = {}
        for schema in task.schemas:
            self._schemas.setdefault(schema.name, []).append(schema)

    def is_action(self, call: str) -> bool:
        name, *arguments = call.casefold().split() or [""]
        arities = {len(schema.parameters) for schema in self._schemas.get(name, [])}
        return len(arguments) in arities and all(word in self._task.objects for word in arguments)

    def actions(self, step: Step) -> list[Instance]:
        name, *arguments = _words(step)
        schemas = self._schemas_for(name, len(arguments))
        for word in arguments:
            if word.key not in self._task.objects:
                hint = did_you_mean(word.key, list(self._task.objects))
                raise Misfit(f"unknown object '{word.text}'{hint}")
        found, misfits = [], []
        for schema in schemas:
            try:
                found.append(self._instance(schema, arguments))
            except Misfit as misfit:
                misfits.append(misfit)
        if not found:
            raise misfits[0]
        return found

    def _schemas_for(self, name: Word, arity: int) -> list[Schema]:
        if not (named := self._schemas.get(name.key)):
            hint = did_you_mean(name.key, list(self._schemas))
            raise Misfit(f"unknown action '{name.text}'{hint}")
        if not (fitting := [schema for schema in named if len(schema.parameters) == arity]):
            arities = sorted({len(schema.parameters) for schema in named})
            raise Misfit(f"'{name.text}' takes {' or '.join(map(str, arities))} argument(s)")
        return fitting

    def _instance(self, schema: Schema, arguments: list[Word]) -> Instance:
        for parameter, word in zip(schema.parameters, arguments, strict=True):
            if not self._task.objects[word.key] & parameter.types:
                wanted = " or ".join(sorted(parameter.types))
                raise Misfit(f"'{word.text}' is not of type {wanted}")
        return Instance(schema, semantics.bind(schema, [word.key for word in arguments]))

    def cost(self, action: Instance) -> Fraction:
        try:
            return semantics.cost_of(self._task, action.schema, action.binding)
        except semantics.UndefinedCost as cause:
            raise Misfit(f"its cost is undefined, as {cause}") from None

    def initial_state(self) -> _State:
        return frozenset(semantics.with_derived(self._task, set(self._task.init)))

    def unmet_precondition(self, state: _State, action: Instance) -> list[str]:
        return self._unmet(set(state), action.schema.precondition, action.binding)

    def unmet_goal(self, state: _State) -> list[str]:
        return self._unmet(set(state), self._task.goal, {})

    def _unmet(self, state: set[Atom], condition: Condition, binding: Binding) -> list[str]:
        return [
            self._task.show(part, binding)
            for part in conjuncts(condition)
            if not semantics.satisfied(self._task, state, part, binding)
        ]

    def writes(self, state: _State, action: Instance) -> dict[Atom, int]:
        """An atom that is both added and deleted is added."""
        atoms = set(state)
        writes: dict[Atom, int] = {}
        for effect in action.schema.effects:
            for binding in semantics.bindings(self._task, effect.parameters, action.binding):
                if semantics.satisfied(self._task, atoms, effect.condition, binding):
                    atom = semantics.ground(effect.atom, binding)
                    writes[atom] = writes.get(atom) or bool(effect.change)
        return writes

    def value(self, state: _State, variable: Atom) -> int:
        return variable in state

    def after(self, state: _State, writes: Mapping[Atom, int]) -> _State:
        added = {atom for atom, true in writes.items() if true}
        basic = self._basic(state).difference(writes) | added
        return frozenset(semantics.with_derived(self._task, basic))

    def _basic(self, state: _State) -> set[Atom]:
        return {atom for atom in state if atom.name not in self._derived}

    def upset(self, state: _State, action: Instance, changes: Mapping[Atom, int]) -> str | None:
        task, basic = self._task, self._basic(state)
        sure, possible = basic.difference(changes), basic.union(changes)
        _derive(task, sure, possible)
        for part in conjuncts(action.schema.precondition):
            if not _holds(task, part, action.binding, sure, possible):
                return f"the precondition {task.show(part, action.binding)}"
        for effect in action.schema.effects:
            for binding in semantics.bindings(task, effect.parameters, action.binding):
                surely = _holds(task, effect.condition, binding, sure, possible)
                if surely != _holds(task, effect.condition, binding, possible, sure):
                    parts = (task.show(part, binding) for part in conjuncts(effect.condition))
                    return f"the effect condition {' '.join(parts)}"
        return None

    def show(self, variable: Atom, value: int) -> str:
        return self._task.show(variable if value else Compound("not", (variable,)))


def _words(step: Step) -> list[Word]:
    """The PDDL reader splits the step, so that its names compare as the task's do."""
    if "(" in step.call or ")" in step.call:
        raise step.place.invalid(f"expected only names in {step.label}, found a bracket")
    nodes = parse(Source(InputFile(step.place.source.name, step.call)))
    return [as_word(node, "a name") for node in nodes]


def _holds(
    task: Lifted, condition: Condition, binding: Binding, plain: set[Atom], negated: set[Atom]
) -> bool:
    """Evaluate with atoms looked up in `plain`, or in `negated` under an odd number of `not`.

    Given the sure and the possible atoms, it tells whether the condition surely holds. Given them
    the other way round, it tells whether it may hold.
    """
    if not isinstance(condition, Compound):
        return semantics.satisfied(task, plain, condition, binding)
    if condition.connective == "not":
        return not _holds(task, condition.parts[0], binding, negated, plain)
    results = (
        _holds(task, part, inner, plain, negated)
        for inner in semantics.bindings(task, condition.parameters, binding)
        for part in condition.parts
    )
    return all(results) if condition.connective in ("and", "forall") else any(results)


def _derive(task: Lifted, sure: set[Atom], possible: set[Atom]) -> None:
    """Add the atoms that are surely derived, and those that may be."""
    for stratum in task.strata:
        for plain, negated in (sure, possible), (possible, sure):
            size = -1
            while size != len(plain):
                size = len(plain)
                for rule in stratum:
                    for binding in semantics.bindings(task, rule.parameters, {}):
                        if _holds(task, rule.body, binding, plain, negated):
                            plain.add(Atom(rule.name, tuple(binding.values())))
