"""Checks that need the whole task: that costs are static, and that derivations are stratified."""

from collections.abc import Callable
from fractions import Fraction

from aspland.solvers.task.lifted import Atom, Derivation, Schema, leaves, signed_atoms
from aspland.solvers.task.source import Place


def check_costs(
    schemas: dict[str, Schema],
    derived: set[str],
    metric: Atom | None,
    values: dict[Atom, tuple[Fraction, Place]],
    warn: Callable[[str], None],
) -> dict[str, Schema]:
    """Keep only the increases of the metric, which must not depend on the state."""
    costs = [effect for schema in schemas.values() for effect in schema.costs]
    increased = {effect.atom.name: effect.place for effect in reversed(costs)}
    changing = derived | {e.atom.name for schema in schemas.values() for e in schema.effects}
    for effect in costs:
        assert not isinstance(effect.change, bool)
        for leaf in leaves(effect.change):
            if isinstance(leaf, Atom) and leaf.name in increased:
                raise effect.place.unsupported(f"numeric planning ('{leaf.name}' changes)")
        if metric is not None and effect.atom.name == metric.name:
            if effect.atom != metric:
                raise effect.place.unsupported(f"a metric over one value of '{metric.name}'")
            if any(atom.name in changing for atom, _ in signed_atoms(effect.condition)):
                raise effect.place.unsupported("costs that depend on the state ('when')")
    for name, place in increased.items():
        if metric is None:
            warn(f"{place}: '{name}' is increased, but there is no :metric, so each action costs 1")
        elif name != metric.name:
            warn(f"{place}: '{name}' is increased, but the :metric ignores it")
    if metric is not None and metric in values and values[metric][0] != 0:
        warn(f"{values[metric][1]}: the initial value of '{metric.name}' is left out of the cost")
    return {
        name: schema._replace(costs=tuple(e for e in schema.costs if e.atom == metric))
        for name, schema in schemas.items()
    }


def stratify(derivations: list[Derivation]) -> list[list[Derivation]]:
    """Group derivations so that each group negates only what earlier groups derive."""
    layer = {derivation.name: 0 for derivation in derivations}
    changed = True
    while changed:
        changed = False
        for derivation in derivations:
            for atom, positive in signed_atoms(derivation.body):
                least = layer[atom.name] + (not positive) if atom.name in layer else 0
                if least >= len(layer):
                    raise derivation.place.invalid(
                        f"derived predicates are not stratified: '{derivation.name}' "
                        "depends on a cycle through a negation"
                    )
                if least > layer[derivation.name]:
                    layer[derivation.name], changed = least, True
    return [[d for d in derivations if layer[d.name] == n] for n in sorted(set(layer.values()))]
