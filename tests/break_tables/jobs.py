from break_tables import TOTALS, Break

BREAKS = {
    "up-ancestors-lost": Break(
        "app/up/convert.py",
        "o.type.ancestors",
        "[o.type]",
        ["tests/app/up/test_up_whole_way.py"],
    ),
    "engine-always-trusted": Break(
        "solvers/engines/running.py", "value >= _TRUSTED_BELOW", "False", TOTALS
    ),
}
