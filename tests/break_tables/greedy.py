from break_tables import Break

COMPILED = ["tests/solvers/search/test_satisficing.py"]

BREAKS = {
    "greedy-compiled-never-reopens": Break(
        "solvers/search/satisficing/kernels/nodes.py",
        "(reopen and cost < facts[known, COST])",
        "(reopen and cost < 0)",
        COMPILED,
    ),
    "greedy-compiled-cutoff-too-low": Break(
        "solvers/search/satisficing/kernels/nodes.py",
        "if cost >= cutoff:",
        "if cost + 1 >= cutoff:",
        COMPILED,
    ),
    "greedy-compiled-one-pass-of-axioms": Break(
        "solvers/search/satisficing/kernels/states.py",
        "settled = False",
        "settled = True",
        COMPILED,
    ),
    "greedy-compiled-without-defaults": Break(
        "solvers/heuristics/relaxed_plans/compiled.py",
        "(state, relaxed.defaults)",
        "(state, state)",
        COMPILED,
    ),
    "greedy-repair-proves-a-bound": Break(
        "solvers/search/satisficing/best_first.py",
        "EXHAUSTED and not steps",
        "EXHAUSTED",
        COMPILED,
    ),
    "greedy-narrowed-task-proves-a-bound": Break(
        "solvers/search/satisficing/best_first.py", " and space.whole", "", COMPILED
    ),
    "greedy-narrowed-task-loses-axioms": Break(
        "solvers/search/satisficing/workspace.py",
        "np.append(actions, True)",
        "np.append(actions, False)",
        COMPILED,
    ),
    "greedy-beam-never-reopens": Break(
        "solvers/search/satisficing/kernels/layers.py",
        "cutoff, always)",
        "cutoff, not always)",
        COMPILED,
    ),
    "greedy-idles-while-compiling": Break(
        "solvers/support/compiler.py",
        "if self._depth and",
        "if False and",
        ["tests/solvers/planners/test_greedy.py"],
    ),
    "greedy-full-memory-proves-a-bound": Break(
        "solvers/search/satisficing/best_first.py",
        "outcome == EXHAUSTED",
        "outcome != PAUSED",
        COMPILED,
    ),
    "greedy-cuts-by-its-estimates": Break(
        "solvers/search/satisficing/plain.py",
        " + self._weight * (len(self._task.goal) + _COUNT_BITS)",
        "",
        ["tests/solvers/planners/test_greedy.py"],
    ),
}
