from break_tables import Break

RICH = ["tests/solvers/checking/test_rich_validation.py"]
ORDERS = [RICH[0] + "::test_steps_accepted_at_one_time_have_the_same_result_in_every_order"]
TRUE = ["tests/solvers/checking/test_causes_are_true.py"]
MESSAGES = ["tests/solvers/checking/test_messages_are_true.py"]
HEADLINES = ["tests/solvers/checking/test_headlines.py"]
CAUSES = ["tests/solvers/checking/test_causes.py"]

BREAKS = {
    "increases-at-one-time-do-not-add-up": Break(
        "solvers/checking/validation/numbers.py",
        "self.amount + other.amount",
        "other.amount",
        ORDERS,
    ),
    "amounts-are-never-in-doubt": Break(
        "solvers/checking/validation/doubt.py",
        "if not self._knows(amount, binding):",
        "if False:",
        ORDERS,
    ),
    "constraints-miss-the-states-between": Break(
        "solvers/checking/validation/lifted_world.py", "if len(steps) > 1:", "if False:", ORDERS
    ),
    "monitor-sleeps-through-numbers": Break(
        "solvers/checking/validation/situation.py", "self._key[1] ^ other._key[1]", "()", RICH
    ),
    "validate-forgets-penalties": Break(
        "solvers/checking/validation/lifted_world.py",
        "return Charge(total,",
        "return Charge(cost,",
        RICH,
    ),
    "cause-blames-what-it-did-not-explore": Break(
        "solvers/checking/causes/reachability.py",
        "except Exhausted:\n            node.notify()",
        "except Exhausted:\n            pass",
        TRUE,
    ),
    "cause-takes-a-choice-for-a-conjunction": Break(
        "solvers/checking/causes/needs.py",
        "signed_parts(condition, positive))",
        "signed_parts(condition, positive, False))",
        TRUE,
    ),
    "cause-misses-a-helpful-update": Break(
        "solvers/checking/causes/spans.py", "if wanted in moves or", "if -wanted in moves or", TRUE
    ),
    "cause-stops-a-number-at-its-guard": Break(
        "solvers/checking/causes/spans.py",
        'after = _calculate("+", self._guard(writer, function), self._step(writer))',
        "after = self._guard(writer, function)",
        TRUE + CAUSES,
    ),
    "grounded-cause-forgets-axioms": Break(
        "solvers/checking/causes/grounded.py",
        "arrays_of(task)",
        "(whole := arrays_of(task))._replace(axioms=whole.axioms.take(whole.init[:0]))",
        MESSAGES,
    ),
    "message-gives-the-cause-of-another-goal": Break(
        "solvers/checking/causes/explain.py",
        "demands[chain.goal]._replace",
        "demands[lost[-1]]._replace",
        MESSAGES,
    ),
    "message-names-the-first-goal-of-a-grounded-task": Break(
        "solvers/checking/causes/explain.py",
        "task.names[found.goal]",
        "task.names[task.goal[0]]",
        MESSAGES,
    ),
    "message-forgets-the-constraints": Break(
        "solvers/checking/causes/explain.py",
        "Reason(blamed, constraints,",
        "Reason(blamed, (),",
        MESSAGES,
    ),
    "message-blames-absent-constraints": Break(
        "solvers/checking/causes/wording.py",
        'constraints" if reason.constraints else ""',
        'constraints"',
        MESSAGES,
    ),
    "message-blames-a-constraint-that-can-be-kept": Break(
        "solvers/checking/causes/explain.py",
        '"always", "sometime")',
        '"always", "sometime", "at-most-once", "sometime-before", "sometime-after")',
        MESSAGES,
    ),
    "message-shows-the-grounders-names": Break(
        "solvers/task/goals.py",
        "return list(dict.fromkeys(found + renamed))",
        "return [Goal(name, 0) for name in names]",
        MESSAGES,
    ),
    "message-drops-a-renamed-goal": Break(
        "solvers/task/goals.py", "found + renamed", "found", MESSAGES
    ),
    "message-takes-a-derived-goal-for-a-fluent": Break(
        "solvers/task/goals.py", " or g.demand.name in derived", "", HEADLINES
    ),
    "message-blames-a-later-check-alone": Break(
        "solvers/preparing/numbers/checks.py", "HIDDEN if turn else name", "name", HEADLINES
    ),
    "message-misstates-a-number": Break(
        "solvers/checking/causes/wording.py",
        'f"{name} is always {low}"',
        'f"{name} is always {low}1"',
        MESSAGES,
    ),
    "message-gives-an-action-the-need-of-another": Break(
        "solvers/checking/causes/grounded.py",
        "names[blocked]",
        "names[options[-1][0]]",
        MESSAGES,
    ),
}
