"""Ground a lifted task with clingo. Each atom becomes a variable with two values."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aspland.solvers.preparing.grounding.conditions import Conditions
from aspland.solvers.preparing.grounding.costs import Prices, Scale
from aspland.solvers.preparing.grounding.effects import ground_effects, keyed
from aspland.solvers.preparing.grounding.instances import Instances, instantiate
from aspland.solvers.preparing.grounding.normal import Literal, Normal, normalize
from aspland.solvers.preparing.grounding.predicates import classify
from aspland.solvers.preparing.grounding.program import Rows
from aspland.solvers.preparing.simplifying.simplify import prune_unreachable
from aspland.solvers.preparing.variables.cases import among
from aspland.solvers.support.lists import Indices, Lists, ranges
from aspland.solvers.task.arrays import Rules, TaskArrays
from aspland.solvers.task.formulas import signed_atoms
from aspland.solvers.task.lifted import Atom, Condition, Lifted, conjuncts
from aspland.solvers.task.model import BASIC, HIDDEN, Rule


class Grounded(NamedTuple):
    """Fluent `2v` says that variable `v` is true. `atoms[v]` is its atom, or None if it is derived.

    Several actions have one origin where a disjunction was split.
    """

    task: TaskArrays
    atoms: list[Atom | None]
    scale: Scale


class Written(NamedTuple):
    """A task before helper atoms took the place of its numbers, and the name of each helper."""

    task: Lifted
    name_helper: Callable[[Atom], str] = lambda _: HIDDEN


def ground(
    lifted: Lifted,
    warn: Callable[[str], None],
    progress: Callable[[str], None],
    written: Written | None = None,
) -> Grounded:
    """Only what is reachable with deletes ignored. Raises Unsolvable if a goal is not."""
    normal = normalize(lifted)
    predicates = classify(normal)
    instances = instantiate(normal, predicates, progress)
    table, rows = instances.table, instances.action_rows
    progress(f"{len(rows.kinds):,} actions; finding their conditions and effects")
    atoms = table.atoms(table.count(len(predicates.basic) + len(predicates.derived)))
    layers = [predicates.derived.get(atom.name, BASIC) for atom in atoms]
    conditions = Conditions(layers, _definitions(instances))
    prices = Prices(normal.lifted, rows, warn)
    task = _assemble(written or Written(lifted), normal, instances, conditions, atoms, prices)
    task, kept = prune_unreachable(task)
    costs, scale = prices.whole(task.origins)
    basic = [atoms[v] if conditions.layers[v] == BASIC else None for v in kept.tolist()]
    return Grounded(task._replace(costs=costs), basic, scale)


def _definitions(instances: Instances) -> dict[int, list[tuple[int, ...]]]:
    """For each atom that is defined, the conjunctions that derive it."""
    patterns = [
        (body.variables, (Literal(head, True), *body.literals))
        for head, body in instances.definitions
    ]
    bodies: dict[int, list[tuple[int, ...]]] = {}
    for row in instances.table.literals(instances.definition_rows, patterns).tuples():
        bodies.setdefault(row[0] // 2, []).append(row[1:])
    return bodies


def _assemble(
    written: Written,
    normal: Normal,
    instances: Instances,
    conditions: Conditions,
    atoms: list[Atom],
    prices: Prices,
) -> TaskArrays:
    """The task with all costs at 0."""
    lifted, rows = written.task, instances.action_rows
    goal, goal_names = _goal(lifted, normal, instances, conditions)
    patterns = [(operator.body.variables, operator.body.literals) for operator in normal.operators]
    priced = prices.defined.nonzero()[0]
    sources, pre = conditions.expand(instances.table.literals(rows, patterns).take(priced))
    effects = ground_effects(normal, instances, conditions)
    count = len(conditions.layers)
    shown = [written.name_helper(a) if _is_helper(a.name) else lifted.show(a) for a in atoms]
    compiled = any(map(_is_helper, lifted.predicates))
    for variable in range(len(atoms), count):
        shown.append(goal_names.get(variable, HIDDEN if compiled else f"(condition {variable})"))
    false = np.ones(count, np.intp)
    false[[v for v, atom in enumerate(atoms) if atom in lifted.init]] = 0
    task = TaskArrays(
        names=[name for true in shown for name in (true, _negated(true))],
        sizes=np.full(count, 2),
        layers=np.array(conditions.layers, np.intp),
        init=2 * np.arange(count) + false,
        goal=np.array(goal, np.intp),
        pre=effects.plain,  # A stand-in of the right length, until the actions are copied.
        effects=effects.plain,
        costs=np.zeros(len(rows.kinds), np.intp),
        conditional=effects.conditional,
        conditional_owners=effects.owners,
        axioms=Rules.of([Rule(*axiom) for axiom in conditions.axioms]),
        origins=np.arange(len(rows.kinds)),
        name_actions=functools.partial(_action_names, normal.lifted, rows),
    ).with_actions(priced[sources])
    plain = task.effects
    restated = among(keyed(plain.owners, plain.items), keyed(pre.owners, pre.items))
    return task._replace(pre=pre, effects=plain.where(~restated))


def _goal(
    lifted: Lifted, normal: Normal, instances: Instances, conditions: Conditions
) -> tuple[list[int], dict[int, str]]:
    """The goal's fluents, and the text of each conjunct that became a derived variable."""
    rows = instances.goal_rows
    found = instances.table.literals(rows, [((), goal.literals) for goal in normal.goals])
    literals = dict(zip(rows.kinds.tolist(), found.tuples(), strict=True))
    fluents: set[int] = set()
    names = {}
    for position, conjunct in enumerate(conjuncts(lifted.goal)):
        ways = conditions.all_of(literals[position]) if position in literals else []
        if len(ways) == 1:
            fluents.update(ways[0])
        else:
            fluents.add(fluent := conditions.derive(ways))
            names[fluent // 2] = _shown(lifted, conjunct)
    return sorted(fluents), names


def _is_helper(name: str) -> bool:
    """Whether a compilation added this predicate or schema."""
    return name.startswith(":")


def _shown(lifted: Lifted, condition: Condition) -> str:
    hidden = any(_is_helper(atom.name) for atom, _ in signed_atoms(condition))
    return HIDDEN if hidden else lifted.show(condition)


def _negated(name: str) -> str:
    return HIDDEN if name == HIDDEN else f"(not {name})"


def _action_names(lifted: Lifted, rows: Rows, origins: Indices) -> list[str]:
    """Joins the words of all names at once, which is far faster than name by name."""
    kinds = rows.kinds[origins]
    widths = np.array([len(schema.parameters) for schema in lifted.schemas], np.intp)[kinds]
    words = [f" {lifted.spelling[name]}" for name in lifted.objects]
    words += [f")\n({lifted.spelling.get(s.name, s.name)}" for s in lifted.schemas]
    picks = Lists.from_lengths(
        widths + 1, rows.values[ranges(rows.starts[origins] - 1, widths + 1)]
    )
    picks.items[picks.starts[:-1]] = len(lifted.objects) + kinds
    names = f"{''.join(np.array(words, object)[picks.items].tolist())})".split("\n")[1:]
    helpers = np.array([_is_helper(schema.name) for schema in lifted.schemas], bool)
    for position in helpers[kinds].nonzero()[0].tolist():
        names[position] = HIDDEN
    return names
