from break_tables import Break

WALKS = ["tests/solvers/preparing/test_compiled_plans.py"]
SHOWN = ["tests/solvers/preparing/test_hidden_helpers.py"]


def _break(module, old, new, tests=WALKS):
    return Break(f"solvers/preparing/compiling/{module}.py", old, new, tests)


BREAKS = {
    "compiling-always-watches-the-wrong-steps": _break(
        "monitors", "_Rules((first,), failure", "_Rules((negated(first),), failure"
    ),
    "compiling-sometime-ignores-the-last-state": _break(
        "monitors", "last=any_of([first, seen])", "last=seen"
    ),
    "compiling-at-most-once-ends-before-it-began": _break(
        "monitors", "all_of([seen, negated(first)])", "negated(first)"
    ),
    "compiling-sometime-before-is-not-strict": _break(
        "monitors", "[first, negated(seen)]", "[first, negated(seen), negated(second)]"
    ),
    "compiling-sometime-after-is-never-settled": _break(
        "monitors", "_Mark(second, owed, False)", "_Mark(FALSE, owed, False)"
    ),
    "compiling-forgets-a-broken-preference": _break(
        "monitors", "self._broken is not None and failure != FALSE", "False"
    ),
    "compiling-splits-a-disjunction": _break(
        "monitors", 'Compound("and" | "forall",', 'Compound("and" | "forall" | "or" | "exists",'
    ),
    "compiling-skips-derived-predicates": _break(
        "influence", "if rule.name == leaf.name", "if False"
    ),
    "compiling-ignores-negation": _break(
        "influence", "_Mention(leaf, around, wanted)", "_Mention(leaf, around, value)"
    ),
    "compiling-decides-a-changing-atom": _break(
        "expansion",
        "self._may_become(atom, not holds)",
        "self._may_become(atom, not holds) and holds",
    ),
    "compiling-halves-the-wrong-way": _break(
        "stages", 'condition.connective == "and"', 'condition.connective == "or"'
    ),
    "compiling-copies-overlap": _break(
        "preconditions", "[schema.precondition, *literals]", "[schema.precondition, *literals[1:]]"
    ),
    "compiling-skips-staged-checks": _break(
        "preconditions", "all_of([checked, schema.precondition])", "schema.precondition"
    ),
    "compiling-acts-after-the-end": _break(
        "classical", "all_of([acting, s.precondition])", "s.precondition"
    ),
    "compiling-order-lost-with-helpers": Break(
        "solvers/task/order.py", "else nearest.get(first, 0)", "else 0", WALKS
    ),
    "compiling-saturation-shows-helpers": Break(
        "solvers/programs/bags.py", "if name != HIDDEN:", "if True:", SHOWN
    ),
    "lifted-ignores-constraints": Break(
        "solvers/planners/lifted/scope.py", "if lifted.constraints:", "if False:", SHOWN
    ),
}
