from break_tables import Break

RANDOM = ["tests/whole_way/test_good_enough.py"]

BREAKS = {
    "gap-doubled": Break(
        "daemon/policy.py",
        "<= self.fraction * abs",
        "<= 2 * self.fraction * abs",
        ["tests/daemon/test_policy.py"],
    ),
    "dropped-step-not-skipped": Break(
        "solvers/task/following.py", "yield done + 1, None", "pass", RANDOM
    ),
}
