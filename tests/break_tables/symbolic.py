from break_tables import Break

SYMBOLIC = ["tests/solvers/planners/test_symbolic.py"]

BREAKS = {
    "symbolic-bound-too-high": Break(
        "solvers/planners/symbolic/search.py",
        "self._backward.depth + self._uniform_cost",
        "self._backward.depth + self._uniform_cost + 1",
        SYMBOLIC,
    ),
    "symbolic-costs-taken-as-uniform": Break(
        "solvers/planners/symbolic/search.py",
        "if len(relations) == 1 else 0",
        "if relations else 0",
        SYMBOLIC,
    ),
    "symbolic-meets-only-in-layers": Break(
        "solvers/planners/symbolic/search.py",
        "if generated and not self._uniform_cost:",
        "if False:",
        SYMBOLIC,
    ),
    "symbolic-no-frame": Break(
        "solvers/planners/symbolic/relations.py",
        "for v in changed - moves.changed",
        "for v in ()",
        SYMBOLIC,
    ),
    "symbolic-first-rule-wins": Break(
        "solvers/planners/symbolic/relations.py",
        "for rule in action.conditional:",
        "for rule in reversed(action.conditional):",
        SYMBOLIC,
    ),
    "symbolic-mutexes-inverted": Break(
        "solvers/planners/symbolic/encoding.py",
        "among & ~int.from_bytes",
        "among & int.from_bytes",
        SYMBOLIC,
    ),
    "symbolic-axioms-once": Break(
        "solvers/planners/symbolic/encoding.py",
        "changed = holds, True",
        "changed = holds, False",
        SYMBOLIC,
    ),
}
