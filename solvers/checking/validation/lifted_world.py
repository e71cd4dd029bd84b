"""A PDDL task, interpreted as written."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from aspland.protocol.jobs import InputFile
from aspland.protocol.text import did_you_mean
from aspland.solvers.checking.validation import numbers
from aspland.solvers.checking.validation.constraints import Monitors
from aspland.solvers.checking.validation.doubt import Doubt
from aspland.solvers.checking.validation.numbers import Change
from aspland.solvers.checking.validation.plan_file import Step
from aspland.solvers.checking.validation.situation import Situation
from aspland.solvers.checking.validation.world import Charge, Misfit
from aspland.solvers.formats.pddl.syntax import Word, as_word, parse
from aspland.solvers.task import semantics
from aspland.solvers.task.lifted import Atom, Compound, Condition, Lifted, Schema, conjuncts
from aspland.solvers.task.semantics import Binding
from aspland.solvers.task.source import Source

_Value = bool | Change


class _Variable(NamedTuple):
    """A predicate and a function may have the same name."""

    atom: Atom
    numeric: bool = False


class LiftedState(NamedTuple):
    """`statuses` is what the constraints remember of the states so far."""

    now: Situation
    statuses: bytes

    @property
    def size(self) -> int:
        return 1 + len(self.now.atoms) + len(self.now.numbers) + len(self.statuses)


class Instance(NamedTuple):
    schema: Schema
    binding: Binding


class LiftedWorld:
    """A `World` whose variables are atoms and ground functions."""

    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._monitors = Monitors(task)
        self._weights = dict(task.objective.weights)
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

    def charge(self, state: LiftedState, action: Instance) -> Charge:
        task, now = self._task, state.now
        try:
            cost = semantics.cost_of(task, action.schema, action.binding, now.atoms, now.numbers)
        except semantics.UndefinedCost as cause:
            raise Misfit(f"its cost is undefined, as {cause}") from None
        violated = [
            preference.name
            for preference in action.schema.preferences
            for binding in semantics.bindings(task, preference.parameters, action.binding)
            if not now.holds(preference.condition, binding)
        ]
        return self._with_penalties(cost, violated)

    def closing_charge(self, state: LiftedState) -> Charge:
        try:
            cost = state.now.evaluate(semantics.final_cost(self._task), {})
        except semantics.UndefinedCost as cause:
            raise Misfit(f"the :metric is undefined, as {cause}") from None
        return self._with_penalties(cost, self._monitors.close(state.statuses, state.now))

    def _with_penalties(self, cost: Fraction, violated: list[str]) -> Charge:
        total = sum((self._weights.get(name, Fraction(0)) for name in violated), cost)
        return Charge(total, tuple(name for name in violated if name))

    def initial_state(self) -> LiftedState:
        now = Situation(self._task, self._task.init, {})
        return LiftedState(now, self._monitors.begin(now))

    def unmet_precondition(self, state: LiftedState, action: Instance) -> list[str]:
        return self._unmet(state.now, action.schema.precondition, action.binding)

    def unmet_goal(self, state: LiftedState) -> list[str]:
        return self._unmet(state.now, self._task.goal, {})

    def _unmet(self, now: Situation, condition: Condition, binding: Binding) -> list[str]:
        parts = conjuncts(condition)
        return [self._task.show(part, binding) for part in parts if not now.holds(part, binding)]

    def readings(self, state: LiftedState, action: Instance | None) -> str:
        if action is None:
            return numbers.readings(state.now, self._task.goal, {})
        return numbers.readings(state.now, action.schema.precondition, action.binding)

    def writes(self, state: LiftedState, action: Instance) -> dict[_Variable, _Value]:
        """An atom that is both added and deleted is added."""
        writes: dict[_Variable, _Value] = {}
        for effect in action.schema.effects:
            for binding in state.now.firing(effect, action.binding):
                variable = _Variable(semantics.ground(effect.atom, binding))
                writes[variable] = writes.get(variable) or bool(effect.change)
        for function, change in numbers.changes(state.now, *action).items():
            writes[_Variable(function, numeric=True)] = change
        return writes

    def alters(self, state: LiftedState, variable: _Variable, value: _Value) -> bool:
        if isinstance(value, Change):
            before = state.now.value(variable.atom)
            return value.applied_to(before) != before
        return (variable.atom in state.now.atoms) != value

    def merged(self, first: _Value, second: _Value) -> _Value | None:
        if isinstance(first, Change) and isinstance(second, Change):
            return first.merged(second)
        return first if first == second else None

    def after(self, state: LiftedState, writes: Mapping[_Variable, _Value]) -> LiftedState:
        now = state.now
        basic, values = now.basic(), dict(now.numbers)
        for (atom, _), value in writes.items():
            if isinstance(value, Change):
                values[atom] = value.applied_to(now.value(atom))
            elif value:
                basic.add(atom)
            else:
                basic.discard(atom)
        return LiftedState(Situation(self._task, basic, values), state.statuses)

    def observed(
        self, before: LiftedState, after: LiftedState, steps: Sequence[Mapping[_Variable, _Value]]
    ) -> LiftedState:
        if not before.statuses:
            return after
        if len(steps) > 1:
            self._check_order(before, steps)
        return LiftedState(
            after.now, self._monitors.advance(before.statuses, before.now, after.now)
        )

    def _check_order(self, state: LiftedState, steps: Sequence[Mapping[_Variable, _Value]]) -> None:
        changed = [[v for v in writes if self.alters(state, v, writes[v])] for writes in steps]
        alone = []
        for own, writes in enumerate(steps):
            others = [v for i, variables in enumerate(changed) if i != own for v in variables]
            alone.append((_doubt(state, others), _doubt(self.after(state, writes), others)))
        self._monitors.check_order(state.statuses, alone)

    def upset(
        self, state: LiftedState, action: Instance, changes: Mapping[_Variable, _Value]
    ) -> str | None:
        return _doubt(state, changes).about(*action)

    def show(self, variable: _Variable, value: _Value) -> str:
        atom = variable.atom
        if isinstance(value, Change):
            return value.describe(self._task.show(atom))
        return f"sets {self._task.show(atom if value else Compound('not', (atom,)))}"


def _doubt(state: LiftedState, changed: Collection[_Variable]) -> Doubt:
    atoms = {atom for atom, numeric in changed if not numeric}
    return Doubt(state.now, atoms, {atom for atom, numeric in changed if numeric})


def _words(step: Step) -> list[Word]:
    """The PDDL reader splits the step, so that its names compare as the task's do."""
    if "(" in step.call or ")" in step.call:
        raise step.place.invalid(f"expected only names in {step.label}, found a bracket")
    nodes = parse(Source(InputFile(step.place.source.name, step.call)))
    return [as_word(node, "a name") for node in nodes]
