from break_tables import Break

FILE = "tests/checker/test_reading.py::"
RANDOM = [FILE + "test_random_tasks_mean_what_their_interpreter_says[pddl-80]"]
SAS = [FILE + "test_random_tasks_mean_what_their_interpreter_says[sas-80]"]
DERIVED = [FILE + "test_derived_atoms_in_place_of_every_disjunction"]
TYPES = [FILE + "test_an_object_has_all_types_above_its_own"]
RULES = [FILE + "test_the_last_rule_that_fires_wins"]
GROUPS = [FILE + "test_groups_that_are_nearly_right"]
PLAIN = [FILE + "test_variables_are_large_and_effects_plain"]
METRIC = [FILE + "test_a_metric_is_a_weighted_sum"]
REFUSAL = [FILE + "test_a_refusal_names_its_cause"]
SAS_REFUSAL = [FILE + "test_a_doubtful_sas_axiom_is_refused"]
NUMBERING = [FILE + "test_the_numbering_is_the_same_in_every_process"]

_TABLE = {
    "formulas": {
        "one-parent": ("while more := {parent", "if more := {parent", TYPES),
        "either-is-both": ("if has & wanted}", "if has >= wanted}", RANDOM),
        "variables-hide-each-other": ('f"{name} {len(self.ranges)}"', "name", RANDOM),
        "negated-junction": ('(word == "and") == positive', 'word == "and"', RANDOM),
        "negated-quantifier": ('(word == "forall") == positive', 'word == "forall"', RANDOM),
        "outer-when-lost": (
            "more = (*premises, self.condition(premise, scope))",
            "more = (self.condition(premise, scope),)",
            RANDOM,
        ),
    },
    "pddl": {
        "changing-numbers": ("names.read_functions & names.increased_functions", "set()", REFUSAL),
        "one-stratum": ("0 if literal.positive else 1", "0", REFUSAL),
        "derived-in-init": ("in init + changed:", "in changed:", REFUSAL),
        "weight-lost": ("weight * factor", "weight", METRIC),
        "difference-as-sum": ("left.get(f, 0) - right", "left.get(f, 0) + right", METRIC),
    },
    "joins": {
        "ignores-types": ("if name in ranges.get(term, ())", "if term in ranges", RANDOM),
        "on-derived-atoms": ("if atom[0] not in self._problem.definitions", "", RANDOM),
        "on-negated-atoms": (" and condition.positive == truth:", ":", RANDOM),
        "first-case-only": ("if len(joins) == 1:", "if joins:", RANDOM),
    },
    "grounding": {
        "trusts-the-seed": ("if not attempt.missed:", "if True:", RANDOM),
        "seeds-static-atoms": (
            "arities.get(atom[0]) == len(atom)",
            "arities.get(atom[0], len(atom)) == len(atom)",
            RANDOM,
        ),
        "hash-order": ("sorted(atoms)", "list(atoms)", NUMBERING),
        "first-alternative-only": (
            "for pre in alternatives]",
            "for pre in alternatives[:1]]",
            GROUPS,
        ),
        "undefined-is-free": (
            "if value is None:\n                    return None",
            "if value is None:\n                    continue",
            RANDOM,
        ),
        "cost-of-the-state": ("if condition != TRUE and (", "if False and (", REFUSAL),
        "any-add-hides-a-delete": ("effects.get(~e) != TRUE", "~e not in effects", GROUPS),
        "forall-joins-as-exists": ("body, not every, binding", "body, True, binding", RANDOM),
        "shared-literals-lost": ("return shared | {self", "return frozenset() | {self", GROUPS),
        "choices-lost": (
            "certain.union(*map(self._as_one, choices))",
            "certain.union(*map(self._as_one, choices[1:]))",
            DERIVED,
        ),
        "all-in-one-stratum": (
            "self._stratum = self._problem.strata[predicate]",
            "self._stratum = 0",
            RANDOM,
        ),
        "untyped-definition": (
            "if all(name in self._problem.ranges[variable] for",
            "if all(True for",
            RANDOM,
        ),
    },
    "invariants": {
        "two-initially": ("len(group & task.init) <= 1", "len(group & task.init) <= 2", GROUPS),
        "add-beside-a-survivor": (
            "if any(other != atom for other in",
            "if any(False for other in",
            GROUPS,
        ),
        "two-adds": ("if atom != other and not", "if False and not", GROUPS),
        "a-delete-that-may-not-fire": (
            "follows(action.effects.get(~member, FALSE), known | {member})",
            "~member in action.effects",
            GROUPS,
        ),
        "displaces-itself": (
            "(known & self.groups[group]) - {atom}",
            "known & self.groups[group]",
            GROUPS,
        ),
        "keeps-two-members": ("len(set(held)) < len(held) or ", "", PLAIN),
        "fails-only-once": ("        if not broken:\n", "        if True:\n", GROUPS),
        "one-pass": ("while count < len(possible):", "if count < len(possible):", GROUPS),
        "add-always-wins": (
            "if literal < 0 or ~literal not in action.effects:",
            "if True:",
            GROUPS,
        ),
        "every-negation-implied": (
            "if x < 0 and self._mutexes.displaced(~x, known)",
            "if x < 0",
            GROUPS,
        ),
    },
    "encoding": {
        "delete-wins": ("return emptyings + adds", "return adds + emptyings", GROUPS),
        "blind-delete": ("condition |= {atom}", "pass", GROUPS),
        "any-add-fills": ("follows(filled[variable], known | {atom})", "filled[variable]", GROUPS),
        "no-binary-twin": ("sorted(ungrouped | negated)", "sorted(ungrouped)", GROUPS),
        "negative-cost": ("if action.cost.numerator < 0:", "if False:", REFUSAL),
        "unscaled-cost": ("cost.numerator * unit.denominator //", "cost.numerator //", METRIC),
    },
    "actions": {
        "earlier-rule-wins": ("            conditional.pop(variable, None)\n", "", SAS),
        "restoring-rule-lost": ("if variable in conditional or plain", "if plain", RULES),
    },
    "sas": {
        "effect-requires-nothing": ("if before != _ANY:", "if False:", SAS),
        "metric-ignored": ("cost if has_cost else 1", "cost", SAS),
        "layers-unsorted": (
            "for layer in sorted(strata)]",
            "for layer in sorted(strata)[::-1]]",
            SAS,
        ),
        "reads-own-fallback": (
            "layer - 1 if fluent == init[read] else layer",
            "layer",
            SAS_REFUSAL,
        ),
    },
}

BREAKS = {
    f"checker-{file}-{name}": Break(f"checker/reading/{file}.py", *fault)
    for file, faults in _TABLE.items()
    for name, fault in faults.items()
}
