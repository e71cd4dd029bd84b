"""Charges a schema's steps for the soft preconditions that they fail."""

from fractions import Fraction

from aspland.solvers.preparing.compiling.expansion import Expander
from aspland.solvers.preparing.compiling.formulas import (
    all_of,
    assuming,
    exclusive_cases,
    literals_of,
)
from aspland.solvers.preparing.compiling.helpers import Helpers
from aspland.solvers.preparing.compiling.stages import Check, Stages, charge, passing
from aspland.solvers.preparing.compiling.tuning import COPIES_PER_SCHEMA
from aspland.solvers.task.formulas import free_variables
from aspland.solvers.task.lifted import TRUE, Atom, Schema, conjuncts
from aspland.solvers.task.semantics import bindings


def checks_of(schema: Schema, weights: dict[str, Fraction], expander: Expander) -> list[Check]:
    """One for each instance of a soft precondition that can cost something."""
    known = literals_of(schema.precondition)
    checks = (
        Check(assuming(expander.expanded(condition, binding), known), weights[name], place)
        for name, parameters, condition, place in schema.preferences
        if name in weights
        for binding in bindings(expander, parameters, {})
    )
    return [check for check in checks if check.condition != TRUE]


def copies(schema: Schema, checks: list[Check]) -> list[Schema] | None:
    """Copies that exclude each other, each with its penalty. None if they would be too many."""
    cases = exclusive_cases([check.condition for check in checks], COPIES_PER_SCHEMA)
    if cases is None:
        return None
    found = []
    for literals, outcomes in cases:
        failed = (check for check, holds in zip(checks, outcomes, strict=True) if not holds)
        penalty = sum((check.penalty or Fraction(0) for check in failed), Fraction(0))
        found.append(
            schema._replace(
                precondition=all_of([schema.precondition, *literals]),
                costs=schema.costs + charge(penalty, schema.place),
            )
        )
    return found


def staged(schema: Schema, checks: list[Check], acting: Atom, helpers: Helpers) -> list[Schema]:
    """Helper steps leave the stage `acting` and make the checks. Only the schema leads back."""
    read = {name for check in checks for name in free_variables(check.condition)}
    stages = Stages(helpers, tuple(p for p in schema.parameters if p.name in read))
    # What can be tested already keeps the search from checking for steps that cannot follow.
    testable = (part for part in conjuncts(schema.precondition) if free_variables(part) <= read)
    checked = stages.run(stages.enter(acting, all_of(testable), schema.place), checks)
    own = schema._replace(
        precondition=all_of([checked, schema.precondition]),
        effects=schema.effects + passing(checked, acting, schema.place),
    )
    return [own, *stages.steps]
