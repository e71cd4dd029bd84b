"""The order in which derived predicates are computed."""

from aspland.solvers.task.formulas import signed_atoms
from aspland.solvers.task.lifted import Derivation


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
