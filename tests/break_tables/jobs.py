from break_tables import TOTALS, Break

BREAKS = {
    "up-ancestors-lost": Break(
        "app/up/convert.py",
        "o.type.ancestors",
        "[o.type]",
        ["tests/app/up/test_up_whole_way.py"],
    ),
    "early-cancel-lost": Break(
        "daemon/service/dispatcher.py",
        "elif job in self._arriving:",
        "elif False:",
        ["tests/daemon/service/test_dispatcher.py"],
    ),
    "explanation-not-retried": Break(
        "daemon/job/supervisor.py",
        "self._lost_a_stage |=",
        "self._lost_a_stage =",
        ["tests/daemon/service/test_further_stages.py"],
    ),
    "engine-always-trusted": Break(
        "solvers/planners/engines/running.py", "value >= _TRUSTED_BELOW", "False", TOTALS
    ),
}
