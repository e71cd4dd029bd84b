from break_tables import Break

RANDOM = ["tests/whole_way/test_good_enough.py"]

BREAKS = {
    "gap-doubled": Break(
        "daemon/policy.py",
        "<= self.fraction * abs",
        "<= 2 * self.fraction * abs",
        ["tests/daemon/test_policy.py"],
    ),
    "floorless-zero-is-a-bound": Break(
        "daemon/policy.py",
        "floorless and state.upper <= 0",
        "floorless and state.upper < 0",
        ["tests/app/test_good_enough_options.py"],
    ),
    "dropped-step-not-skipped": Break(
        "solvers/task/following.py", "yield done + 1, None", "pass", RANDOM
    ),
}
