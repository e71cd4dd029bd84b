"""Builds an action, with plain effects in place of rules wherever that means the same."""

from collections.abc import Iterable, Sequence

from ..task import Action, Fluents, Rule


def make_action(
    name: str, pre: Fluents, rules: Iterable[Rule], cost: int, variable_of: Sequence[int]
) -> Action:
    """Of the `rules` that fire and set one variable, the last wins."""
    plain: dict[int, int] = {}
    conditional: dict[int, list[Rule]] = {}
    for conditions, fluent in rules:
        variable = variable_of[fluent]
        if undecided := tuple([each for each in conditions if each not in pre]):
            if variable in conditional or plain.get(variable) != fluent:
                conditional.setdefault(variable, []).append(Rule(undecided, fluent))
        else:
            plain[variable] = fluent
            conditional.pop(variable, None)
    effects = tuple(sorted(set(plain.values()).difference(pre)))
    kept = tuple([rule for variable in sorted(conditional) for rule in conditional[variable]])
    return Action(name, pre, effects, kept, cost)
