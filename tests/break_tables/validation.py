from break_tables import Break

RICH = ["tests/solvers/validation/test_rich_validation.py"]
ORDERS = [RICH[0] + "::test_steps_accepted_at_one_time_have_the_same_result_in_every_order"]
TRUE = ["tests/solvers/causes/test_causes_are_true.py"]
CAUSES = ["tests/solvers/causes/test_causes.py"]

BREAKS = {
    "increases-at-one-time-do-not-add-up": Break(
        "solvers/validation/numbers.py", "self.amount + other.amount", "other.amount", ORDERS
    ),
    "amounts-are-never-in-doubt": Break(
        "solvers/validation/doubt.py", "if not self._knows(amount, binding):", "if False:", ORDERS
    ),
    "constraints-miss-the-states-between": Break(
        "solvers/validation/lifted_world.py", "if len(steps) > 1:", "if False:", ORDERS
    ),
    "monitor-sleeps-through-numbers": Break(
        "solvers/validation/situation.py", "self._key[1] ^ other._key[1]", "()", RICH
    ),
    "validate-forgets-penalties": Break(
        "solvers/validation/lifted_world.py", "return Charge(total,", "return Charge(cost,", RICH
    ),
    "cause-blames-what-it-did-not-explore": Break(
        "solvers/causes/reachability.py",
        "except Exhausted:\n            node.notify()",
        "except Exhausted:\n            pass",
        TRUE,
    ),
    "cause-takes-a-choice-for-a-conjunction": Break(
        "solvers/causes/needs.py", "need.is_choice and len(condition.parts) != 1", "False", TRUE
    ),
    "cause-misses-a-helpful-update": Break(
        "solvers/causes/spans.py", "if wanted in moves or", "if -wanted in moves or", TRUE
    ),
    "cause-stops-a-number-at-its-guard": Break(
        "solvers/causes/spans.py",
        'after = _calculate("+", self._guard(writer, function), self._step(writer))',
        "after = self._guard(writer, function)",
        TRUE + CAUSES,
    ),
    "grounded-cause-forgets-axioms": Break(
        "solvers/causes/grounded.py", "for axiom in task.axioms]", "for axiom in ()]", TRUE
    ),
}
