from break_tables import Break

FEATURES = ["tests/app/up/test_up_features.py"]
RANDOM = [
    "tests/app/up/test_up_whole_way.py::"
    "test_numbers_objects_constraints_and_metrics_agree_with_exhaustive_search"
]

BREAKS = {
    "up-summands-checked-alone": Break(
        "app/up/ranges.py", "summands[:index] + summands[index + 1 :]", "[]", FEATURES
    ),
    "up-range-without-invariant": Break(
        "app/up/ranges.py", "self._needs_invariant = True", "pass", FEATURES
    ),
    "up-missing-value-is-false": Break(
        "app/up/expressions.py",
        "negation(self.condition(node.arg(0), scope, not surely))",
        "negation(self.condition(node.arg(0), scope, surely))",
        FEATURES,
    ),
    "up-effect-reads-missing-value": Break(
        "app/up/convert.py", "conditions += self._values_needed(effect, scope)", "pass", FEATURES
    ),
    "up-loss-taken-for-gain": Break(
        "app/up/objective.py", "reached if gain >= 0 else negation(reached)", "reached", FEATURES
    ),
    "up-last-level-free": Break(
        "app/up/objective.py", "range(lowest, highest)", "range(lowest, highest - 1)", FEATURES
    ),
    "up-constraints-lost": Break(
        "app/up/convert.py", "for node in problem.trajectory_constraints", "for node in ()", RANDOM
    ),
}
