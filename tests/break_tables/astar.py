from break_tables import DIFFERENTIAL, HARD, TOTALS, Break

ASTAR = "tests/solvers/search/test_astar.py::"
ORBITS = [
    ASTAR + "test_orbit_search_keeps_the_images_of_the_actions_that_are_not_ruled_out",
    ASTAR + "test_orbit_search_agrees_with_exhaustive_search",
]
FRESH_START = [ASTAR + "test_a_search_that_fills_its_memory_starts_afresh"]
WIDE_COSTS = [ASTAR + "test_costs_outgrow_32_bits"]
PROJECTIONS = ["tests/solvers/heuristics/test_projections.py"]
DUALS = ["tests/solvers/heuristics/test_duals.py"]

BREAKS = {
    "absent-states-lack-every-bit": Break(
        "solvers/search/space.py",
        "having ^ everyone",
        "~having",
        ["tests/solvers/search/test_space.py"],
    ),
    "single-precision": Break(
        "solvers/heuristics/partitioning/heuristic.py",
        "_EXACT_IN_SINGLE = 2**24",
        "_EXACT_IN_SINGLE = math.inf",
        [DIFFERENTIAL + "test_searches_agree_on_huge_costs"],
    ),
    "first-word-only": Break(
        "solvers/search/table.py",
        "other = other | column",
        "pass",
        [DIFFERENTIAL + "test_astar_tells_states_apart_by_every_word"],
    ),
    "orbit-plan-not-mapped-back": Break(
        "solvers/search/orbits.py", "real = real[symmetry.actions]", "pass", ORBITS
    ),
    "orbit-plan-mapped-in-reverse": Break(
        "solvers/search/orbits.py",
        "real = real[symmetry.actions]",
        "real = symmetry.actions[real]",
        ORBITS,
    ),
    "orbit-prunes-in-any-state": Break(
        "solvers/search/orbits.py",
        "~(kept & applicable[symmetry.actions[actions]])",
        "~applicable[symmetry.actions[actions]]",
        ORBITS,
    ),
    "orbit-images-ruled-out": Break(
        "solvers/planners/astar/proof.py",
        "search.allowed = search.orbits.with_images(search.allowed)",
        "pass",
        ORBITS,
    ),
    "dive-closes-without-expanding": Break(
        "solvers/search/dives.py",
        "        return np.unique(beam)",
        "        table.closed[beam] = True\n        return np.unique(beam)[1:]",
        [ASTAR + "test_a_search_that_dives_agrees_with_exhaustive_search"],
    ),
    "postponed-parent-stays-closed": Break(
        "solvers/search/astar.py",
        "self.table.closed[numbers] = False\n        self.queue",
        "self.queue",
        FRESH_START,
    ),
    "astar-costs-never-widen": Break(
        "solvers/search/table.py",
        "bool(self.cost.dtype == np.int32 and",
        "bool(False and",
        WIDE_COSTS,
    ),
    "astar-float-totals": Break(
        "solvers/search/astar.py",
        "costs + np.minimum(estimates, EXACT_COST).astype(np.int64)",
        "(costs + estimates).astype(np.int64)",
        TOTALS,
    ),
    "unseen-condition-taken-as-true": Break(
        "solvers/heuristics/projections/conditional.py",
        "all(v in pattern for v in wanted)",
        "True",
        PROJECTIONS,
    ),
    "projected-effect-may-always-fail": Break(
        "solvers/heuristics/projections/conditional.py", "where[...] = False", "pass", PROJECTIONS
    ),
    "compiled-distances-stop-early": Break(
        "solvers/heuristics/projections/compiled_sweeps.py", "lowered = True", "pass", PROJECTIONS
    ),
    "compiled-reach-stops-early": Break(
        "solvers/heuristics/projections/compiled_sweeps.py",
        "= changed = True",
        "= True",
        PROJECTIONS,
    ),
    "compiled-needs-too-low": Break(
        "solvers/heuristics/projections/compiled_sweeps.py",
        "]] = drop",
        "]] = drop - 1",
        PROJECTIONS,
    ),
    "duals-unchecked": Break(
        "solvers/heuristics/partitioning/duals.py", "(left >= 0).all()", "True", DUALS
    ),
    "landmarks-for-free": Break(
        "solvers/heuristics/partitioning/duals.py",
        "left[list(landmark.actions)] -= duals[row]",
        "pass",
        DUALS,
    ),
    "region-holds-the-goal": Break(
        "solvers/heuristics/regions.py", "not outside[task.goal].any()", "False", DUALS
    ),
    "duals-topped-up-with-full-costs": Break(
        "solvers/heuristics/partitioning/refiner.py",
        "state, left, tables)",
        "state, self._costs.copy(), tables)",
        DUALS,
    ),
    "astar-costs-spent-twice": Break(
        "solvers/heuristics/partitioning/refiner.py",
        "projection.spend(left, table.ravel())",
        "pass",
        HARD,
    ),
    "overridden-effect-fires": Break(
        "solvers/search/space.py",
        "taken[earlier] |= taken[later]",
        "pass",
        ["tests/solvers/search/test_space.py"],
    ),
}
