from break_tables import Break

ENGINES = ["tests/solvers/planners/test_engines.py::test_an_engine_agrees_on_unfiltered_tasks"]
WHOLE_WAY = ["tests/whole_way/test_whole_way.py"]

BREAKS = {
    "type-above-object-lost": Break(
        "solvers/formats/pddl/declarations.py",
        "parent in words.parents[kind]} - closure",
        'parent in words.parents[kind] if kind != "object"} - closure',
        WHOLE_WAY,
    ),
    "variable-never-shadowed": Break(
        "solvers/formats/pddl/vocabulary.py", "outer | inner", "inner | outer", WHOLE_WAY
    ),
    "metric-weight-ignored": Break(
        "solvers/formats/pddl/metric.py", "if weight == 1 else", "if weight else", WHOLE_WAY
    ),
    "comparison-never-strict": Break(
        "solvers/task/semantics.py",
        '"<": operator.lt',
        '"<": operator.le',
        ["tests/solvers/formats/test_reported.py::test_each_comparison_at_its_boundary"],
    ),
    "own-predicate-taken-for-an-extension": Break(
        "solvers/formats/pddl/extensions.py",
        "if group.head in self._declared else",
        "if False else",
        ["tests/solvers/formats/test_extensions.py"],
    ),
    "substitution-captures": Break(
        "solvers/task/formulas.py",
        "while inner[name] in taken:",
        "while False:",
        ["tests/solvers/task/test_formulas.py"],
    ),
    "lp-delete-wins": Break(
        "solvers/formats/lp/reader.py",
        "delete - add",
        "delete",
        WHOLE_WAY,
    ),
    "sas-metric-ignored": Break(
        "solvers/formats/sas/reader.py", "cost if metric else 1", "cost", WHOLE_WAY
    ),
    "time-stamps-ignored": Break(
        "solvers/checking/validation/plan_file.py",
        "for time in sorted(groups)",
        "for time in groups",
        ["tests/solvers/checking/test_plan_check.py"],
    ),
    "engine-gets-idle-operators": Break(
        "solvers/formats/sas/writer.py", " if a.effects or a.conditional", "", ENGINES
    ),
    "engine-gets-one-value": Break(
        "solvers/formats/sas/writer.py", "variable.size == 1", "False", ENGINES
    ),
}
