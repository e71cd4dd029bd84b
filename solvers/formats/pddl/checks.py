"""Checks that need the whole task: that amounts are static, and derivations stratified."""

from aspland.solvers.task.lifted import Comparison, Derivation, Schema, functions_in, signed_atoms
from aspland.solvers.task.source import Place


def check_static(schemas: list[Schema], comparisons: list[tuple[Comparison, Place]]) -> None:
    """No condition and no amount may read a function that an action increases."""
    increases = [effect for schema in schemas for effect in schema.costs]
    increased = {effect.atom.name for effect in increases}
    for (operator, left, right), place in comparisons:
        for function in (*functions_in(left), *functions_in(right)):
            if function.name in increased:
                raise place.unsupported(
                    f"numeric conditions ('{operator}') on '{function.name}', which changes"
                )
    for effect in increases:
        assert not isinstance(effect.change, bool)
        for function in functions_in(effect.change):
            if function.name in increased:
                raise effect.place.unsupported(f"numeric planning ('{function.name}' changes)")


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
