from break_tables import Break

FEATURES = ["tests/app/up/test_up_features.py"]
RANDOM = [
    "tests/app/up/test_up_whole_way.py::"
    "test_numbers_objects_constraints_and_metrics_agree_with_exhaustive_search"
]
NUMERIC = [
    "tests/app/up/test_up_whole_way.py::test_parameters_and_rewards_agree_with_exhaustive_search"
]
ANSWERS = ["tests/app/up/test_answers.py"]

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
    "up-highest-integer-lost": Break(
        "app/up/domains.py", "kind.upper_bound + 1)", "kind.upper_bound)", NUMERIC
    ),
    "up-argument-leaves-range": Break(
        "app/up/domains.py", " and kind.lower_bound <= result <= kind.upper_bound", "", NUMERIC
    ),
    "up-boolean-parameter-flipped": Break(
        "app/up/expressions.py",
        "scope), self._domains.constant(True)",
        "scope), self._domains.constant(False)",
        NUMERIC,
    ),
    "up-out-of-range-is-false": Break(
        "app/up/expressions.py",
        "or any(may_leave_range(*pair) for pair in arguments(part))",
        "",
        NUMERIC,
    ),
    "up-effect-for-any-argument": Break(
        "app/up/expressions.py", "scope), *lookup.definitions)", "scope))", NUMERIC
    ),
    "up-cost-without-argument-free": Break(
        "app/up/convert.py",
        "conditions += self._objective.preconditions(action, scope)",
        "pass",
        NUMERIC,
    ),
    "up-final-value-unsigned": Break(
        "app/up/objective.py", "(node, {})] = weight", "(node, {})] = factor", NUMERIC
    ),
    "up-rewards-written-as-costs": Break(
        "app/up/writer.py", "if may_reward(task)", "if False", NUMERIC
    ),
    "up-endless-taken-for-optimal": Break(
        "app/up/answers.py", 'result.status == "optimal"', 'result.status != "timeout"', NUMERIC
    ),
    "up-no-bound-shown": Break(
        "app/up/answers.py", " or result.lower_bound == NO_BOUND", "", NUMERIC
    ),
    "up-rewards-rounded-down": Break(
        "app/up/costs.py", "up=_has_reward(exact)", "up=False", ANSWERS
    ),
}
