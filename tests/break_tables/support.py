from break_tables import Break

COMPILER = "solvers/support/compiler.py"
CACHE = ["tests/solvers/support/test_compiler.py"]

BREAKS = {
    "cache-ignores-callees": Break(COMPILER, "source + repr(others).encode()", "source", CACHE),
    "cache-trusts-damaged-code": Break(
        COMPILER, "origin.encode() + payload", "origin.encode()", CACHE
    ),
}
