"""What holds between releases."""

from break_tables import Break

OLDER = ["tests/released/test_older_daemons.py"]
CONNECTION = "app/client/connection.py"

BREAKS = {
    "unknown-option-is-sent": Break(CONNECTION, "needed - before.features", "set()", OLDER),
    "downgrade-unnoticed": Break(CONNECTION, "reply.daemon != before.daemon", "False", OLDER),
    "newest-flag-takes-a-prefix": Break(
        "app/cli/abbreviations.py",
        "in _FLAGS_ADDED_BY.values()",
        "in reversed(_FLAGS_ADDED_BY.values())",
        ["tests/released/test_abbreviations.py"],
    ),
}
