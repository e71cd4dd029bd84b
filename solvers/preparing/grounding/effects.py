"""The effects of ground actions. Where an atom is both added and deleted, the add wins."""

from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing.grounding.conditions import Conditions, opposed
from aspland.solvers.preparing.grounding.instances import Instances
from aspland.solvers.preparing.grounding.normal import Normal
from aspland.solvers.preparing.variables.cases import among
from aspland.solvers.support.lists import Indices, Lists, distinct_rows
from aspland.solvers.task.arrays import Rules

_FLUENT_BITS = 32


class Effects(NamedTuple):
    """As in `TaskArrays`."""

    plain: Lists
    conditional: Rules
    owners: Indices


def ground_effects(normal: Normal, instances: Instances, conditions: Conditions) -> Effects:
    patterns = [(operator.body.variables, operator.effects) for operator in normal.operators]
    plain = _existing(instances.table.literals(instances.action_rows, patterns))
    rules, owners = _conditional(normal, instances, conditions)
    certain = rules.conditions.lengths == 0
    plain = Lists.from_pairs(
        np.concatenate([plain.owners, owners[certain]]),
        np.concatenate([plain.items, rules.fluents[certain]]),
        len(plain),
    )
    rest = (~certain).nonzero()[0]
    return _separated(Effects(plain.where(~opposed(plain)), rules.take(rest), owners[rest]))


def keyed(actions: Indices, fluents: Indices) -> Indices:
    return actions << _FLUENT_BITS | fluents


def _existing(effects: Lists) -> Lists:
    """An atom that never holds need not be deleted."""
    return effects.where(effects.items >= 0)


def _conditional(
    normal: Normal, instances: Instances, conditions: Conditions
) -> tuple[Rules, Indices]:
    """A rule for each effect and each way in which its condition can hold, and its action."""
    table, rows = instances.table, instances.change_rows
    tests, results = [], []
    for operator, change in instances.changes:
        variables = normal.operators[operator].body.variables + change.body.variables
        tests.append((variables, change.body.literals))
        results.append((variables, change.effects))
    sources, ways = conditions.expand(table.literals(rows, tests))
    effects = _existing(table.literals(rows, results)).take(sources)
    rules = Rules(ways.take(effects.owners), effects.items)
    return rules, _actions_of_changes(normal, instances)[sources[effects.owners]]


def _actions_of_changes(normal: Normal, instances: Instances) -> Indices:
    """Match each row of a change with the action whose objects it begins with."""
    actions, changes = instances.action_rows, instances.change_rows
    by_operator = changes._replace(
        kinds=np.array([operator for operator, _ in instances.changes], np.intp)[changes.kinds]
    )
    found = np.empty(len(changes.kinds), np.intp)
    for operator in {operator for operator, _ in instances.changes}:
        width = len(normal.operators[operator].body.variables)
        own = actions.matrix(operator, width)
        first, kinds = distinct_rows(np.concatenate([own, by_operator.matrix(operator, width)]))
        found[by_operator.span(operator)] = actions.span(operator).start + first[kinds[len(own) :]]
    return found


def _separated(effects: Effects) -> Effects:
    """Let no variable be set by both kinds of effect, and put each action's adds last."""
    plain, rules, owners = effects
    if not len(owners):
        return effects
    plain_keys, rule_keys = keyed(plain.owners, plain.items), keyed(owners, rules.fluents)
    # Nothing overrides a plain add, and a plain delete makes a conditional one idle.
    idle = among(rule_keys & ~1, plain_keys) | among(rule_keys, plain_keys)
    # What is left beside a plain delete is a conditional add, which must be able to override it.
    yielding = among(plain_keys ^ 1, np.sort(rule_keys[~idle]))
    rules, owners = rules.take(kept := (~idle).nonzero()[0]), owners[kept]
    lengths = np.concatenate([rules.conditions.lengths, np.zeros(yielding.sum(), np.intp)])
    rules = Rules(
        Lists.from_lengths(lengths, rules.conditions.items),
        np.concatenate([rules.fluents, plain.items[yielding]]),
    )
    owners = np.concatenate([owners, plain.owners[yielding]])
    order = np.lexsort((rules.fluents % 2 == 0, owners))
    return Effects(plain.where(~yielding), rules.take(order), owners[order])
