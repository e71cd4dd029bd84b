from break_tables import Break

NUMBERS = ["tests/solvers/preparing/test_numbers.py"]


def _in(file, old, new):
    return Break(f"solvers/preparing/numbers/{file}.py", old, new, NUMBERS)


BREAKS = {
    "guard-used-backwards": _in("bounds", "if factor > 0]", "if factor]"),
    "undefined-guard-trusted": _in(
        "bounds", "not numeric.always_defined(test.comparison.operands)", "False"
    ),
    "small-growth-ignored": _in("bounds", "growth <= 0", "growth <= 1"),
    "invariant-not-checked": _in(
        "invariants", " and self._never_rises(weights | {target: Fraction(1)})", ""
    ),
    "invariant-ignores-conditional-adds": _in(
        "invariants", "for r in action.conditional", "for r in ()"
    ),
    "invariant-ignores-amounts-that-vary": _in("invariants", "if key is not None", "if False"),
    "new-values-not-combined": _in("tables", "each[:count] for", "each[:1] for"),
    "search-with-stale-comparisons": _in(
        "exploration", "true if check(numbers) else true + 1", "true + 1"
    ),
    "assignments-need-not-agree": _in("steps", "Part(tuple(same), ", "Part((), "),
    "rival-updates-as-options": _in("steps", "counts[update.function] == 1", "True"),
    "undefined-result-as-option": _in("steps", "part if defined and", "part if"),
    "invariant-ignores-options": _in(
        "invariants", "for option in step.options", "for option in ()"
    ),
    "flag-not-kept-up": _in("layout", "(previous in values) != (new in values)", "new in values"),
    "folded-part-unguarded": _in("copies", "Way(self._guards[part], ", "Way((), "),
    "steps-after-the-goal-check": _in("encoding", "way.pre + checks.unbegun", "way.pre"),
    "goal-checks-in-any-order": _in("checks", "self.goal[-1:]", "[]"),
    "sum-of-undefined-values": _in("checks", "form if defined and", "form if"),
    "running-totals-confused": _in(
        "checks", "following, unused + len(following)", "following, unused"
    ),
}
