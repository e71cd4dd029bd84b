"""The one way to walk and to rewrite conditions and amounts.

A caller says only what happens at the leaves, and the recursion is here. The idea is Tarski's.
`occurrences` walks a condition, `rewritten` rebuilds one, and `folded` does both for an amount.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar, cast

from aspland.solvers.task.lifted import (
    Amount,
    Arithmetic,
    Atom,
    Comparison,
    Compound,
    Condition,
    Parameter,
)

Leaf = Atom | Comparison

Quantified = tuple[Parameter, ...]
"""The variables of the quantifiers around a leaf, the outermost first."""

_Formula = TypeVar("_Formula", bound=Condition | Amount)
_Result = TypeVar("_Result")


class Occurrence(NamedTuple):
    """A leaf is `positive` if it stands under an even number of negations."""

    leaf: Leaf
    positive: bool
    quantified: Quantified


def occurrences(
    condition: Condition, positive: bool = True, quantified: Quantified = ()
) -> Iterator[Occurrence]:
    """Each atom and comparison, from left to right."""
    if isinstance(condition, Compound):
        positive ^= condition.connective == "not"
        for part in condition.parts:
            yield from occurrences(part, positive, quantified + condition.parameters)
    else:
        yield Occurrence(condition, positive, quantified)


def signed_atoms(condition: Condition) -> list[tuple[Atom, bool]]:
    """The atoms outside comparisons, and whether each is positive."""
    return [(leaf, sign) for leaf, sign, _ in occurrences(condition) if isinstance(leaf, Atom)]


def functions_in(formula: Amount | Comparison) -> list[Atom]:
    """From left to right. An atom gives itself, so this also says what a leaf reads."""
    if isinstance(formula, Arithmetic | Comparison):
        return [function for operand in formula.operands for function in functions_in(operand)]
    return [formula] if isinstance(formula, Atom) else []


def risky_divisors(amount: Amount) -> list[Amount]:
    """Those that may be zero."""
    if not isinstance(amount, Arithmetic):
        return []
    divisors = amount.operands[1:] if amount.operator == "/" else ()
    risky = [divisor for divisor in divisors if not (isinstance(divisor, Fraction) and divisor)]
    return risky + [inner for operand in amount.operands for inner in risky_divisors(operand)]


def free_variables(condition: Condition) -> set[str]:
    return {
        word
        for leaf, _, quantified in occurrences(condition)
        for atom in functions_in(leaf)
        for word in atom.arguments
        if word.startswith("?") and all(word != parameter.name for parameter in quantified)
    }


def signed_parts(
    condition: Condition, positive: bool = True, conjunctive: bool = True
) -> list[tuple[Condition, bool]]:
    """The top of the negation normal form, as one flat conjunction or else disjunction.

    Each part comes with the truth value that is asked of it. Quantifiers stay whole.
    """
    if not isinstance(condition, Compound) or condition.parameters:
        return [(condition, positive)]
    positive ^= condition.connective == "not"
    is_conjunction = (condition.connective == "and") == positive
    if is_conjunction != conjunctive and len(condition.parts) != 1:
        return [(condition, positive)]
    return [pair for part in condition.parts for pair in signed_parts(part, positive, conjunctive)]


def _with_parts(compound: Compound, parts: Iterator[Condition]) -> Condition:
    return Compound(compound.connective, tuple(parts), compound.parameters)


def rewritten(
    condition: Condition,
    replace: Callable[[Leaf, Quantified], Condition],
    join: Callable[[Compound, Iterator[Condition]], Condition] = _with_parts,
    quantified: Quantified = (),
) -> Condition:
    """With each leaf replaced. `join` makes a compound anew from as many new parts as it needs.

    The quantifiers around a leaf bind what replaces it. To replace variables, use `substituted`.
    """
    if not isinstance(condition, Compound):
        return replace(condition, quantified)
    inner = quantified + condition.parameters
    return join(condition, (rewritten(part, replace, join, inner) for part in condition.parts))


def folded(
    amount: Amount,
    value: Callable[[Fraction | Atom], _Result],
    combine: Callable[[str, tuple[_Result, ...]], _Result],
) -> _Result:
    """Give each number and function a `value`, and `combine` those under each operator.

    With `Arithmetic` as `combine`, this rewrites the amount.
    """
    if not isinstance(amount, Arithmetic):
        return value(amount)
    return combine(amount.operator, tuple([folded(o, value, combine) for o in amount.operands]))


def renamed(formula: _Formula, rename: Callable[[str], str]) -> _Formula:
    """With each object and variable renamed, also where a quantifier declares it."""
    result: Condition | Amount = formula
    if isinstance(formula, Atom):
        result = Atom(formula.name, tuple(map(rename, formula.arguments)))
    elif isinstance(formula, Comparison):
        result = Comparison(formula.operator, *(renamed(o, rename) for o in formula.operands))
    elif isinstance(formula, Arithmetic):
        result = Arithmetic(formula.operator, tuple(renamed(o, rename) for o in formula.operands))
    elif isinstance(formula, Compound):
        parts = tuple(renamed(part, rename) for part in formula.parts)
        parameters = tuple(Parameter(rename(name), types) for name, types in formula.parameters)
        result = Compound(formula.connective, parts, parameters)
    return cast(_Formula, result)


def substituted(formula: _Formula, binding: Mapping[str, str]) -> _Formula:
    """With free variables replaced, by objects or by variables that no quantifier captures."""
    if not isinstance(formula, Compound):
        return renamed(formula, lambda word: binding.get(word, word))
    inner = _inside(formula, binding) if formula.parameters else binding
    parts = tuple(substituted(part, inner) for part in formula.parts)
    parameters = tuple(Parameter(inner[name], types) for name, types in formula.parameters)
    return cast(_Formula, Compound(formula.connective, parts, parameters))


def _inside(quantifier: Compound, binding: Mapping[str, str]) -> dict[str, str]:
    """The quantifier's own variables stay, and get a prime where they would capture another."""
    inner = dict(binding)
    taken = {binding.get(name, name) for name in free_variables(quantifier)}
    for name, _ in quantifier.parameters:
        inner[name] = name
        while inner[name] in taken:
            inner[name] += "'"
        taken.add(inner[name])
    return inner
