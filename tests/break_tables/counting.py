from break_tables import COUNTING, DIFFERENTIAL, HARD, Break

UNFILTERED = [DIFFERENTIAL + "test_solvers_agree_on_unfiltered_tasks"]

BREAKS = {
    "counting-cut-too-strong": Break(
        "solvers/planners/counting/solver.py",
        "bag.get(action, 0) + 1",
        "bag.get(action, 0) + 2",
        HARD,
    ),
    "counting-landmarks-of-any-achiever": Break(
        "solvers/heuristics/linear/achievers.py",
        "common := known & (before[index] | mask_of([fluent]))",
        "common := max(known, 0) | before[index] | mask_of([fluent])",
        COUNTING,
    ),
    "counting-precedences-in-the-wrong-row": Break(
        "solvers/heuristics/linear/counts.py",
        "pairs.searchsorted(opposite[mutual])",
        "pairs.searchsorted(opposite[mutual]) // 2",
        COUNTING,
    ),
    "counting-coarsening-loses-loops": Break(
        "solvers/heuristics/projections/coarsening.py",
        "projection.labels[~moves]",
        "projection.labels[:0]",
        COUNTING,
    ),
    "counting-support-too-tight": Break(
        "solvers/planners/counting/solver.py",
        "(int(cutoff) - 1) // price",
        "(int(cutoff) - 2) // price",
        COUNTING,
    ),
    "counting-support-without-entries": Break(
        "solvers/heuristics/linear/supports.py",
        "(_meets(task.effects, inside) & ~users)",
        "(_meets(task.effects, inside) & users)",
        COUNTING,
    ),
    "counting-dive-keeps-its-bounds": Break(
        "solvers/heuristics/linear/counts.py", "in original.items():", "in {}.items():", COUNTING
    ),
    "counting-rules-out-too-much": Break(
        "solvers/planners/counting/solver.py",
        "cost >= session.cutoff",
        "cost >= session.cutoff - 1",
        HARD,
    ),
    "counting-without-actions": Break(
        "solvers/planners/counting/solver.py", "not session.settle_if_trivial()", "True", UNFILTERED
    ),
}
