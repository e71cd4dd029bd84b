"""Has clingo list the reachable atoms, and then the instances of every body over them."""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from aspland.solvers.preparing.grounding.atoms import AtomTable
from aspland.solvers.preparing.grounding.demand import Demand, Guards
from aspland.solvers.preparing.grounding.normal import Body, Change, Definition, Normal
from aspland.solvers.preparing.grounding.predicates import Predicates
from aspland.solvers.preparing.grounding.program import Program, Rows
from aspland.solvers.preparing.grounding.reachability import define, reach
from aspland.solvers.task.lifted import Atom

_ONCE, _NEVER = ":once", ":never"
"""Relations with one empty row and with none, for the bodies that need no rule."""


class Instances(NamedTuple):
    """An instance meets its body's static literals, and its positive ones are in the table.

    A row's kind is its position among the operators, `changes`, `definitions` or goals. Each of
    `changes` comes with its operator's position, and its rows begin with that operator's objects.
    """

    table: AtomTable
    changes: list[tuple[int, Change]]
    definitions: list[Definition]
    action_rows: Rows
    change_rows: Rows
    definition_rows: Rows
    goal_rows: Rows


def instantiate(
    normal: Normal, predicates: Predicates, progress: Callable[[str], None]
) -> Instances:
    demand = Demand(normal, predicates)
    # Guards grow with the reachable atoms. Until those are known, a missing atom may yet come.
    late = predicates.computed & demand.guarded
    decided = predicates.given | predicates.computed - late
    with contextlib.closing(Program(normal, decided)) as program:
        progress(f"finding the reachable atoms, over {len(normal.lifted.objects):,} objects")
        names = [*predicates.basic, *predicates.derived, *predicates.inlined]
        table = AtomTable(normal.lifted, names, reach(program, normal, demand, names))
        progress(f"{len(table):,} atoms; grounding {len(normal.operators):,} action schemas")
        program.decide(late)
        define(program, [d for d in normal.definitions if d.head.name in late], demand)

        lister = _Lister(program, normal, predicates)
        actions, changes, change_relations = [], [], []
        for position, (_, body, _, own) in enumerate(normal.operators):
            actions.append(action := lister.instances(body))
            for change in own:
                changes.append((position, change))
                variables = body.variables + change.body.variables
                whole = Body(variables, change.body.literals)
                change_relations.append(lister.instances(whole, [(action,)]))
        definitions = [d for d in normal.definitions if d.head.name not in predicates.computed]
        groups = [
            actions,
            change_relations,
            [lister.instances(body, demand.guards(head)) for head, body in definitions],
            [lister.instances(body) for body in normal.goals],
        ]
        rows = program.rows()
        selected = (rows.select([program.relation(a.name) for a in group]) for group in groups)
        return Instances(table, changes, definitions, *selected)


class _Lister:
    def __init__(self, program: Program, normal: Normal, predicates: Predicates) -> None:
        self._program = program
        self._init = normal.lifted.init
        self._predicates = predicates
        self._count = 0
        program.rule(Atom(_ONCE, ()), Body((), ()))
        program.show(_ONCE, 0)

    def instances(self, body: Body, asked: Sequence[Guards] = ((),)) -> Atom:
        """An atom of a shown relation, with a row for each instance that meets one of `asked`."""
        needs_clingo = any(atom.name in self._predicates.computed for atom, _ in body.literals)
        if not (body.variables or any(asked) or needs_clingo):
            given = (x for x in body.literals if x.atom.name in self._predicates.given)
            possible = all(self._holds(atom) == positive for atom, positive in given)
            return Atom(_ONCE if possible else _NEVER, ())
        self._count += 1
        head = Atom(f":instance{self._count}", tuple(v.name for v in body.variables))
        for guards in asked:
            self._program.rule(head, body, guards)
        self._program.show(head.name, len(head.arguments))
        return head

    def _holds(self, atom: Atom) -> bool:
        return atom.arguments[0] == atom.arguments[1] if atom.name == "=" else atom in self._init
