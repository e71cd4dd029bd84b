from break_tables import FOLDING, Break

VARIABLES = ["tests/solvers/preparing/test_variables.py"]
GROUND = ["tests/solvers/preparing/test_ground.py"]
DEMAND = ["tests/solvers/preparing/test_demand.py"]

BREAKS = {
    "forall-as-exists": Break(
        "solvers/preparing/grounding/normal.py",
        "return Literal(head, sign)",
        "return Literal(head, True)",
        GROUND,
    ),
    "guard-too-narrow": Break(
        "solvers/preparing/grounding/demand.py",
        "plain = tuple(x for x in",
        "plain = tuple(Literal(x.atom, True) for x in",
        GROUND,
    ),
    "effects-ask-for-nothing": Break(
        "solvers/preparing/grounding/demand.py",
        "for change in operator.changes",
        "for change in ()",
        DEMAND,
    ),
    "goals-ask-for-nothing": Break(
        "solvers/preparing/grounding/demand.py",
        "for goal in normal.goals",
        "for goal in ()",
        DEMAND,
    ),
    "demand-not-passed-on": Break(
        "solvers/preparing/grounding/demand.py", "if reads[name] & names}", "if False}", DEMAND
    ),
    "only-the-first-asker-served": Break(
        "solvers/preparing/grounding/demand.py",
        "in self._blocks[head.name]]",
        "in self._blocks[head.name][:1]]",
        DEMAND,
    ),
    "guards-never-joined": Break(
        "solvers/preparing/grounding/demand.py",
        "in literals if positive):",
        "in literals if False):",
        DEMAND,
    ),
    "guarded-static-decided-early": Break(
        "solvers/preparing/grounding/instances.py",
        "predicates.computed & demand.guarded",
        "set()",
        DEMAND,
    ),
    "relaxed-atoms-taken-for-exact": Break(
        "solvers/preparing/grounding/program.py", ".items() if n not in names}", ".items()}", DEMAND
    ),
    "static-rule-relaxed": Break(
        "solvers/preparing/grounding/decomposition.py", "x.positive or exact", "x.positive", GROUND
    ),
    "negation-taken-for-static": Break(
        "solvers/preparing/grounding/program.py", "if x.positive or", "if True or", GROUND
    ),
    "delete-beats-add": Break(
        "solvers/preparing/grounding/effects.py",
        "rules.fluents % 2 == 0",
        "rules.fluents % 2 == 1",
        GROUND,
    ),
    "helper-negated-wrongly": Break(
        "solvers/preparing/grounding/conditions.py",
        "self._ways(other ^ 1)",
        "self._ways(other)",
        GROUND,
    ),
    "cost-ignores-condition": Break(
        "solvers/preparing/grounding/costs.py",
        "yield from (atom for atom, _ in signed_atoms(effect.condition))",
        "pass",
        GROUND,
    ),
    "copies-ask-for-one-value": Break(
        "solvers/preparing/simplifying/split.py",
        "firsts[variables] + digits",
        "firsts[variables]",
        FOLDING,
    ),
    "group-crowded-at-start": Break(
        "solvers/preparing/variables/groups.py", "& 1 == 0) <= 1", "& 1 == 0) <= 2", VARIABLES
    ),
    "group-source-kept": Break(
        "solvers/preparing/variables/groups.py",
        "cleared.has(case, source.clip(min=0))",
        "True",
        VARIABLES,
    ),
    "group-not-all-cleared": Break(
        "solvers/preparing/variables/groups.py",
        "others == groups.lengths[group[blind]] - 1",
        "others > 0",
        VARIABLES,
    ),
    "group-two-adds": Break(
        "solvers/preparing/variables/groups.py", "member[1:] != member[:-1]", "False", VARIABLES
    ),
    "group-add-without-source": Break(
        "solvers/preparing/variables/groups.py", "source[:-1] == NO_MEMBER", "False", VARIABLES
    ),
    "unproved-group-prunes": Break(
        "solvers/preparing/variables/groups.py",
        "crowded[proved[required.groups[crowded]]]",
        "crowded",
        VARIABLES,
    ),
    "blind-delete-empties-variable": Break(
        "solvers/preparing/variables/tidying.py",
        "~replaced & ~emptied",
        "~replaced & emptied",
        VARIABLES,
    ),
    "negation-always-implied": Break(
        "solvers/preparing/variables/tidying.py",
        "member(met.slots) != NO_MEMBER",
        "member(met.slots) >= NO_MEMBER",
        VARIABLES,
    ),
    "conditional-delete-unguarded": Break(
        "solvers/preparing/variables/encoding.py",
        "~cases.plain[atoms.owners] | shared",
        "shared",
        VARIABLES,
    ),
    "tested-delete-unguarded": Break(
        "solvers/preparing/variables/encoding.py", " | shared(atoms, cases.tested)", "", VARIABLES
    ),
    "variable-delete-wins": Break(
        "solvers/preparing/variables/encoding.py",
        "(writes.adds, cases",
        "(~writes.adds, cases",
        VARIABLES,
    ),
}
