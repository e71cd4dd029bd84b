from break_tables import Break

FORM = ["tests/solvers/numeric/test_exact_form.py"]
COUNTING = ["tests/solvers/numeric/test_numeric_counting.py"]
SEARCH = ["tests/solvers/numeric/test_numeric_search.py"]
REWARDS = ["tests/solvers/numeric/test_rewards.py"]
WHOLE_WAY = ["tests/whole_way/test_unbounded_whole_way.py"]


def _table(file, tests, **breaks):
    path = f"solvers/{file}.py"
    return {name.replace("_", "-"): Break(path, *edit, tests) for name, edit in breaks.items()}


BREAKS = {
    **_table(
        "preparing/numbers/bounds",
        FORM,
        every_guard_strict=('strict = operator in ("<", ">")', "strict = True"),
    ),
    **_table(
        "preparing/numbers/grains",
        FORM,
        grains_from_one_pass=(
            "grains[function], settled = finer, False",
            "grains[function] = added",
        ),
    ),
    **_table(
        "preparing/numbers/margins",
        FORM,
        option_always_loses=("max(gain, 0) if optional else gain", "gain"),
        undefined_within_bounds=("max(bound, Fraction(0)) if", "bound if"),
        erratic_change_adds_nothing=("erratic[function] = form[function]", "pass"),
        unequal_is_less=('for operator in "<>"', 'for operator in "<"'),
        least_margin_too_high=("_sum(least, constant)", "_sum(least, constant + 1)"),
    ),
    **_table(
        "preparing/numbers/exact",
        WHOLE_WAY + FORM,
        undefined_result_applies=("if not numeric.always_defined([a])", "if False"),
        least_cost_too_high=(
            "math.ceil(least[number] / unit)",
            "math.ceil(least[number] / unit) + (not isinstance(cost, Fraction))",
        ),
    ),
    **_table(
        "preparing/numbers/rewards",
        REWARDS,
        reserve_kept_at_the_end=("_payments(numeric, reserve, bounds))", "[])"),
        stock_left_unpaid=("in reserve.functions.items():", "in ():"),
        spoilt_prize_unnoticed=("list(task.variables[v].fluents)", "[]"),
    ),
    **_table(
        "preparing/numbers/endings",
        REWARDS,
        steps_after_the_ending=("pre=(*action.pre, fluent)", "pre=action.pre"),
    ),
    **_table(
        "search/numeric/whole",
        SEARCH,
        step_wraps=("(np.abs(values) > self._room).any()", "False"),
        write_wraps=("np.abs(written).max(initial=0) > self._limit", "False"),
    ),
    **_table(
        "search/numeric/whole",
        FORM,
        undefined_compares_as_zero=("if len(self._doubts.items):", "if False:"),
        options_always_fire=("if len(fired):", "if False:"),
    ),
    **_table("search/numeric/space", SEARCH, lost_state_forgotten=("self.lost = True", "pass")),
    **_table(
        "search/numeric/dominance",
        FORM,
        resource_read_by_effects=("signs.pop(function, None)", "pass"),
        resource_read_by_conditions=("(f, f not in read)", "(f, True)"),
        resource_of_both_signs=("if len(own) < 2]", "]"),
    ),
    **_table(
        "search/numeric/dominance",
        SEARCH,
        poorest_kept=("np.int32(-self._sign)", "np.int32(self._sign)"),
    ),
    **_table(
        "heuristics/numeric/potentials",
        FORM,
        prices_fit_the_dearest_action=("rate = max(", "rate = min("),
        free_action_priced=(
            "if not prices or any(not cost for _, cost in gainful):",
            "gainful = [g for g in gainful if g[1]]\n        if not prices:",
        ),
        fluents_that_hold_count_for_nothing=("(row, -price) for", "(row, 0) for"),
        negative_prices=("if duals[row] > 0}", "if duals[row]}"),
    ),
    **_table(
        "heuristics/numeric/climbs",
        FORM,
        climb_ignores_steady_gains=("float(self._steady))", "1.0)"),
        boost_is_never_free=("raisers.isdisjoint(boosters)", "True"),
        boost_halved=("boost = self._boost\n", "boost = self._boost / 2\n"),
    ),
    **_table(
        "heuristics/numeric/heuristic",
        FORM,
        dearest_achiever=("+ costs).min(axis=0)", "+ costs).max(axis=0)"),
        reached_subgoal_counts=(", where=~holding[self._columns[fluent]]", ""),
    ),
    **_table(
        "heuristics/numeric/outlines",
        COUNTING,
        undefined_test_needs_a_gain=("if numeric.is_decided_by_margins(fluent):", "if True:"),
        state_equation_with_tests=("~(task.opaque | tests)", "~task.opaque"),
    ),
    **_table(
        "planners/numeric/program",
        COUNTING,
        net_change_too_strict=("[-margin.initial for", "[1 - margin.initial for"),
        one_use_too_few=(
            "(int(self.horizon) - 1) // price",
            "(int(self.horizon) - 1) // price // 3",
        ),
        bound_beyond_the_horizon=("self.speak_below(self.horizon)", "pass"),
        every_way_taken=(
            "dict.fromkeys(taken, 1) | {switch: -1}",
            "dict.fromkeys(taken, 1) | {switch: -len(taken)}",
        ),
        way_binds_when_not_taken=("[least - margin.initial]", "[least // 9 - margin.initial]"),
        moment_too_strict=("{used: margin.initial}", "{used: margin.initial - 1}"),
        both_orders_at_once=("lower = [-1, -1]", "lower = [0, -1]"),
        order_binds_when_off=("lower.append(-most)", "lower.append(0)"),
    ),
    **_table(
        "planners/numeric/sequencer",
        COUNTING,
        cut_from_a_narrow_beam=("complete and not space.lost", "True"),
        cut_of_the_last_layer=("used_up[found.actions[~available]] = True", "used_up[:] = False"),
    ),
    **_table(
        "planners/numeric/counting",
        COUNTING,
        blind_cut_trusted=("min(program.most_reported, self._session.floor)", "math.inf"),
    ),
    **_table(
        "planners/numeric/walks",
        REWARDS,
        cycle_in_a_dead_end=("onward.cost[edges.targets] < MAX_TOTAL", "edges.targets >= 0"),
    ),
    **_table(
        "planners/numeric/loops",
        REWARDS,
        drift_ignored=("slope and slope * gap <= 0", "False"),
        square_taken_for_steady=(
            "if form is None:\n            return False",
            "if form is None:\n            continue",
        ),
        falling_earnings_endless=(" and thrice - twice <= twice - once", ""),
    ),
}
