"""Compiles constraints and preferences away. docs/compiling.md says why this is sound."""

from fractions import Fraction

from aspland.solvers.preparing.compiling import preconditions
from aspland.solvers.preparing.compiling.expansion import Expander
from aspland.solvers.preparing.compiling.formulas import all_of, literals_of
from aspland.solvers.preparing.compiling.helpers import Helpers
from aspland.solvers.preparing.compiling.influence import Influence
from aspland.solvers.preparing.compiling.monitors import Monitor
from aspland.solvers.preparing.compiling.stages import Check, Stages, charge
from aspland.solvers.task.lifted import TRUE, Atom, Lifted, Schema, conjuncts


def classical(task: Lifted) -> Lifted:
    """A task without constraints and preferences. Comparisons and updates stay.

    Each plan of the user's is exactly one plan of the result, at the same cost, once the steps
    whose names start with a colon are left out.
    """
    return _Compiler(task).compiled()


class _Compiler:
    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._helpers = Helpers(task)
        self._expander = Expander(task)
        self._influence = Influence(task, self._expander)
        self._weights = {name: weight for name, weight in task.objective.weights if weight}
        self._monitors: list[Monitor] = []

    def compiled(self) -> Lifted:
        task = self._task._replace(constraints=(), preferences=())
        checks = [*self._hard_checks(), *self._soft_checks()]
        plain, involved = self._user_schemas()
        if not checks and not involved:
            return self._helpers.declared_in(task._replace(schemas=plain, metric=True))
        ending = Stages(self._helpers)
        acting = ending.new()
        schemas = [s._replace(precondition=all_of([acting, s.precondition])) for s in plain]
        for schema, own in involved:
            schemas += preconditions.staged(schema, own, acting, self._helpers)
        ended = _end(ending, acting, checks)
        task = task._replace(
            schemas=schemas + ending.steps,
            init=task.init | {acting},
            goal=TRUE._replace(parts=(*conjuncts(task.goal), ended)),
            metric=True,
        )
        return self._helpers.declared_in(task)

    def _hard_checks(self) -> list[Check]:
        """What the last state must meet. Each conjunct is a check, so that none has many cases."""
        checks = []
        for constraint in self._task.constraints:
            self._monitors.append(monitor := Monitor((), (constraint,), self._helpers, hard=True))
            (verdict,) = monitor.verdicts(self._expander)
            checks += [Check(part, None, constraint.place) for part in conjuncts(verdict)]
        return checks

    def _soft_checks(self) -> list[Check]:
        """One for each instance of a preference that can cost something."""
        checks = []
        for name, parameters, constraints, place in self._task.preferences:
            if name in self._weights:
                monitor = Monitor(parameters, constraints, self._helpers, hard=False)
                self._monitors.append(monitor)
                verdicts = monitor.verdicts(self._expander)
                checks += [Check(v, self._weights[name], place) for v in verdicts if v != TRUE]
        return checks

    def _user_schemas(self) -> tuple[list[Schema], list[tuple[Schema, list[Check]]]]:
        """The schemas that need no helper steps, and the others with their checks."""
        plain, involved = [], []
        for written in self._task.schemas:
            checks = preconditions.checks_of(written, self._weights, self._expander)
            schema = written._replace(preferences=())
            if not self._task.metric:
                schema = schema._replace(costs=charge(Fraction(1), schema.place))
            for monitor in self._monitors:
                schema = monitor.attached(schema, self._influence)
            if (copies := preconditions.copies(schema, checks)) is None:
                involved.append((schema, checks))
            else:
                plain += copies
        return plain, involved


def _end(stages: Stages, acting: Atom, checks: list[Check]) -> Atom:
    """Add the steps that end a plan and make the checks. Returns the stage that is the goal."""
    if not checks:
        return acting
    # A literal that must hold needs no stage of its own.
    required = all_of(check.condition for check in checks if _is_required_literal(check))
    others = [check for check in checks if not _is_required_literal(check)]
    return stages.run(stages.enter(acting, required, checks[0].place), others)


def _is_required_literal(check: Check) -> bool:
    return check.penalty is None and bool(literals_of(check.condition))
