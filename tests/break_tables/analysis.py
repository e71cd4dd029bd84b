from break_tables import COUNTING, DIFFERENTIAL, FOLDING, HARD, Break

SYMMETRIES = ["tests/solvers/analysis/test_symmetries.py"]
SIMPLIFY = ["tests/solvers/preparing/test_simplify_differential.py"]
MUTEXES = ["tests/solvers/analysis/test_mutexes.py"]

BREAKS = {
    "goal-for-good-unsolvable": Break(
        "solvers/preparing/simplifying/simplify.py",
        "0 < len(task.names) <=",
        "len(task.names) <=",
        SIMPLIFY,
    ),
    "late-pass-kept": Break("solvers/analysis/mutexes.py", "if growing:", "if False:", MUTEXES),
    "symmetry-ignores-costs": Break(
        "solvers/analysis/symmetries.py",
        "self._add_vertices(task.costs)",
        "self._add_vertices(0 * task.costs)",
        SYMMETRIES,
    ),
    "symmetry-ignores-precedence": Break(
        "solvers/analysis/symmetries.py",
        "task.conditional, _precedence(task)",
        "task.conditional, 0 * _precedence(task)",
        SYMMETRIES,
    ),
    "counting-late-pairs-drop-the-useful": Break(
        "solvers/preparing/simplifying/late_pairs.py", "(~pairs.actions)", "pairs.actions", COUNTING
    ),
    "landmark-cut-short": Break(
        "solvers/analysis/landmarks.py", "return sorted(cut)", "return sorted(cut)[:1]", HARD
    ),
    "reachability-without-axioms": Break(
        "solvers/analysis/closure.py", "ready[ready >= slow]", "ready[:0]", SIMPLIFY
    ),
    "relevance-without-conditions": Break(
        "solvers/analysis/relevance.py",
        "mapped(read + variable_of)",
        "mapped(each_fluent)",
        [DIFFERENTIAL + "test_an_action_is_relevant_if_it_only_falsifies_an_effect_condition"],
    ),
    "costliest-twin-kept": Break(
        "solvers/preparing/simplifying/twins.py",
        "(task.costs, hashes)",
        "(-task.costs, hashes)",
        SIMPLIFY,
    ),
    "precondition-guessed": Break(
        "solvers/analysis/mutexes.py", "first & np.roll(first, -1)", "first", SIMPLIFY
    ),
    "backward-from-the-start": Break(
        "solvers/analysis/mutexes.py",
        "unpack(self._beside(self._task.goal))[: self._size]",
        "flags_at(self._task.init, self._size)",
        SIMPLIFY,
    ),
    "pairs-not-mirrored": Break("solvers/analysis/mutexes.py", "known | images", "known", MUTEXES),
    "cut-field-unchecked": Break(
        "solvers/support/bits.py",
        "if len(self._words):",
        "if False:",
        ["tests/solvers/support/test_bits.py"],
    ),
    "twins-by-hash-alone": Break(
        "solvers/preparing/simplifying/twins.py",
        "suspects[_alike(task, suspects, leaders)]",
        "suspects",
        FOLDING,
    ),
    "own-condition-always-dropped": Break(
        "solvers/preparing/simplifying/folding.py",
        " & _unanimous(task, _groups(task))",
        "",
        FOLDING,
    ),
    "contradicted-effect-kept": Break(
        "solvers/preparing/simplifying/folding.py", ".only_rules(possible)", "", FOLDING
    ),
}
