"""Replace objects and variables in atoms, amounts and comparisons."""

from collections.abc import Callable, Mapping

from aspland.solvers.task.lifted import Amount, Arithmetic, Atom, Comparison

Rename = Callable[[str], str]


def renamed_atom(atom: Atom, rename: Rename) -> Atom:
    return Atom(atom.name, tuple(map(rename, atom.arguments)))


def renamed_amount(amount: Amount, rename: Rename) -> Amount:
    if isinstance(amount, Arithmetic):
        return amount._replace(operands=tuple(renamed_amount(o, rename) for o in amount.operands))
    return renamed_atom(amount, rename) if isinstance(amount, Atom) else amount


def renamed_test(test: Atom | Comparison, rename: Rename) -> Atom | Comparison:
    if isinstance(test, Atom):
        return renamed_atom(test, rename)
    left, right = renamed_amount(test.left, rename), renamed_amount(test.right, rename)
    return Comparison(test.operator, left, right)


def bound_amount(amount: Amount, binding: Mapping[str, str]) -> Amount:
    return renamed_amount(amount, lambda word: binding.get(word, word))


def bound_test(test: Atom | Comparison, binding: Mapping[str, str]) -> Atom | Comparison:
    return renamed_test(test, lambda word: binding.get(word, word))
