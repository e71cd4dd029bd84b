"""The atoms that may hold in some reachable state, found without going through the actions."""

from aspland.solvers.preparing.grounding.demand import Demand
from aspland.solvers.preparing.grounding.normal import Body, Definition, Normal
from aspland.solvers.preparing.grounding.program import Program, Rows
from aspland.solvers.task.lifted import Atom

_ALWAYS = Body((), ())


def reach(program: Program, normal: Normal, demand: Demand, names: list[str]) -> Rows:
    """The atoms of the named predicates, by position. Some may in truth be unreachable."""
    for head, body in demand.rules:
        program.split_rule(head, body)
    define(program, normal.definitions, demand)
    added: dict[Atom, None] = {}
    for _, body, effects, changes in normal.operators:
        if not body.variables:
            # A domain may have thousands of these. Arrays sort them out faster than rules do.
            added |= dict.fromkeys(atom for atom, positive in effects if positive)
            effects = ()
        for where, literals in [(body, effects), *((body.joined(b), e) for b, e in changes)]:
            for atom, positive in literals:
                if positive:
                    program.split_rule(atom, where)
    for atom in added:
        program.rule(atom, _ALWAYS)
    relations = [program.show(name, normal.lifted.predicates[name]) for name in names]
    return program.rows().select(relations)


def define(program: Program, definitions: list[Definition], demand: Demand) -> None:
    for head, body in definitions:
        for guards in demand.guards(head):
            program.split_rule(head, body, guards)
