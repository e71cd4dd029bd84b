from break_tables import Break

BLAME = ["tests/daemon/job/test_goal_sets.py"]
WITHIN = ["tests/app/test_within.py"]
COURSE = ["tests/daemon/job/test_stages.py"]

BREAKS = {
    "blame-by-pairs": Break(
        "daemon/job/goal_sets.py", "goals.bit_count() == 1", "goals.bit_count() in (1, 2)", BLAME
    ),
    "blame-slices-stay-short": Break("daemon/job/goal_sets.py", "_GROWTH = 1.5", "_GROWTH = 1", BLAME),
    "blame-trusts-suspects": Break(
        "daemon/job/goal_sets.py", "self._suspects.append(goals)", "self.learn_unsolvable(goals)", BLAME
    ),
    "within-as-float": Break(
        "protocol/within.py", "return Fraction(number)", "return Fraction(float(number))", COURSE
    ),
    "within-sent-as-float": Break(
        "protocol/within.py", "if Fraction(str(nearest)) == cost", "if True", WITHIN
    ),
    "within-decoded-as-float": Break(
        "protocol/wire.py", "if literal.startswith('\"') or", "if True or", WITHIN
    ),
    "list-cap-unnoticed": Break("solvers/worker/prepare.py", "MAX_PLANS + 1", "MAX_PLANS", COURSE),
    "first-plan-reordered": Break(
        "daemon/job/ranking.py", "sorted(plan.plan) if", "plan.plan if", COURSE
    ),
    "miscompiled-cost-passes": Break(
        "solvers/worker/inspection.py", "cost != claimed and not excused", "False", COURSE
    ),
    "every-goal-reached": Break(
        "solvers/worker/inspection.py", " if wish.name not in violated]", "]", COURSE
    ),
    "further-rounds-publish": Break(
        "daemon/job/publisher.py",
        "self._progress and isinstance(payload, events.SolverProgress)",
        "True",
        COURSE,
    ),
    "goal-variable-captured": Break(
        "solvers/task/formulas.py",
        "inner[name] = name\n",
        "inner.setdefault(name, name)\n",
        ["tests/solvers/task/test_goals.py"],
    ),
    "stored-keys-lost": Break(
        "protocol/intake.py",
        "data.endswith(_UNUSED_OPTIONS)",
        "False",
        ["tests/protocol/test_intake.py"],
    ),
}
