from break_tables import Break

FOLDER = "solvers/search/compiled/"
KERNELS = "tests/solvers/search/test_compiled.py::"
TREES = [KERNELS + "test_trees_find_exactly_the_conditions_that_hold"]
SUCCESSORS = [KERNELS + "test_successors_take_the_forced_steps_and_drop_dead_ends"]
LOOKUPS = [KERNELS + "test_lookups_give_what_the_partitionings_do"]
TABLE = [KERNELS + "test_threads_that_share_a_table_leave_each_state_once_at_its_least_cost"]
ASTAR = "tests/solvers/search/test_astar.py::"
MID_SEARCH = [ASTAR + "test_a_heuristic_that_comes_in_mid_search_loses_no_plan[compiled]"]
COMPLEMENTS = ["tests/solvers/preparing/test_variables.py::test_complements_keep_the_plans"]

ORBITS = ["tests/solvers/search/test_astar.py::test_both_searches_choose_the_same_representatives"]

BREAKS = {
    "compiled-orbit-keeps-old-value": Break(
        "solvers/search/compiled/orbits.py", "& others | value", "| value", ORBITS
    ),
    "compiled-orbit-stops-early": Break(
        "solvers/search/compiled/orbits.py",
        "while idle < symmetries:",
        "while idle < 1:",
        ORBITS,
    ),
    "fan-leads-to-its-first-child": Break(
        FOLDER + "trees.py", " + int64(bit_count(tops & below))", "", TREES
    ),
    "switch-ignores-collisions": Break(
        FOLDER + "planting.py",
        "values % sizes[switch_of]",
        "np.minimum(values, sizes[switch_of] - 1)",
        TREES,
    ),
    "forced-steps-pass-a-goal": Break(
        FOLDER + "successors.py", " or holds(moves.goal, 0, state):", ":", SUCCESSORS
    ),
    "a-choice-of-two-is-forced": Break(
        FOLDER + "successors.py", "if count > 1:\n", "if count > 2:\n", SUCCESSORS
    ),
    "rules-fire-out-of-order": Break(
        FOLDER + "successors.py", "_sort(fired, count)", "pass", SUCCESSORS
    ),
    "lanes-too-narrow": Break(
        FOLDER + "lookups.py", "sum(highs, zero) - sum(lows, zero)", "sum(highs, zero)", LOOKUPS
    ),
    "landmark-stays-pending": Break(
        FOLDER + "lookups.py", "before == 0 or before + step == 0", "before + step == 0", LOOKUPS
    ),
    "compiled-table-keeps-the-first-cost": Break(
        FOLDER + "table.py", " or costs[i] < table.cost[uint32(number)]", "", TABLE
    ),
    "compiled-table-trusts-the-hash": Break(
        FOLDER + "table.py",
        "if not difference:",
        "if True:",
        [KERNELS + "test_states_that_share_a_hash_and_a_word_stay_apart"],
    ),
    "state-judged-anew-is-lost": Break(
        FOLDER + "astar.py",
        "later = wanted[totals[wanted] > highest]",
        "later = wanted[:0]",
        MID_SEARCH,
    ),
    "compiled-parent-stays-closed": Break(
        FOLDER + "astar.py", "self.table.reopen(numbers)", "pass", MID_SEARCH
    ),
    "dearer-way-is-retraced": Break(
        "solvers/search/retracing.py",
        "(arrived & (spent <= budgets[steps]))",
        "arrived",
        [ASTAR + "test_a_plan_takes_the_cheap_forced_steps_beside_a_dear_single_one"],
    ),
    "complement-is-never-set": Break(
        "solvers/preparing/variables/complements.py",
        "task.effects.united(more_effects.owners, more_effects.items)",
        "task.effects",
        COMPLEMENTS,
    ),
    "complement-of-a-conditional-atom": Break(
        "solvers/preparing/variables/complements.py",
        " & ~task.opaque).nonzero()",
        ").nonzero()",
        COMPLEMENTS,
    ),
}
