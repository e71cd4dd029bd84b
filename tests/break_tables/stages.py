from break_tables import Break

_SETS = "daemon/job/goal_sets.py"
GOAL_SETS = ["tests/daemon/job/test_goal_sets.py"]
WITHIN = ["tests/app/test_within.py"]
STAGES = ["tests/daemon/job/test_stages.py"]
CERTIFYING = ["tests/daemon/service/test_certification.py"]
_CERTIFICATION = "daemon/job/certification.py"

BREAKS = {
    "part-of-a-certificate-counts": Break(
        _CERTIFICATION, "= status in PROVED", "= False", CERTIFYING
    ),
    "contradiction-ignored": Break(
        _CERTIFICATION, 'message if status == "error" else ""', '""', CERTIFYING
    ),
    "goal-sets-by-pairs": Break(
        _SETS, "goals.bit_count() == 1", "goals.bit_count() in (1, 2)", GOAL_SETS
    ),
    "goal-sets-slices-stay-short": Break(
        "daemon/tuning.py", "GROWTH = 1.0, 1.5", "GROWTH = 1.0, 1", GOAL_SETS
    ),
    "goal-sets-trusts-suspects": Break(
        _SETS, "self._suspects.append(goals)", "self.learn_unsolvable(goals)", GOAL_SETS
    ),
    "within-as-float": Break(
        "protocol/within.py", "return Fraction(number)", "return Fraction(float(number))", STAGES
    ),
    "within-sent-as-float": Break(
        "protocol/within.py", "if Fraction(str(nearest)) == cost", "if True", WITHIN
    ),
    "within-decoded-as-float": Break(
        "protocol/wire.py", "if literal.startswith('\"') or", "if True or", WITHIN
    ),
    "list-cap-unnoticed": Break("solvers/worker/prepare.py", "MAX_PLANS + 1", "MAX_PLANS", STAGES),
    "first-plan-reordered": Break(
        "daemon/job/ranking.py", "sorted(plan.plan) if", "plan.plan if", STAGES
    ),
    "miscompiled-cost-passes": Break(
        "solvers/worker/inspection.py", "cost != claimed and not excused", "False", STAGES
    ),
    "every-goal-reached": Break(
        "solvers/worker/inspection.py", " if wish.name not in violated]", "]", STAGES
    ),
    "further-stages-publish": Break(
        "daemon/job/publisher.py", "isinstance(payload, self._kinds)", "True", STAGES
    ),
    "goal-variable-captured": Break(
        "solvers/task/formulas.py",
        "inner[name] = name\n",
        "inner.setdefault(name, name)\n",
        ["tests/solvers/task/test_goals.py"],
    ),
    "stored-keys-lost": Break(
        "protocol/intake.py",
        "data.endswith(unused)",
        "False",
        ["tests/protocol/test_intake.py"],
    ),
}
