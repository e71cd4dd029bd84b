from break_tables import Break

STEPS = "tests/checker/test_steps.py::"
RELEVANCE = STEPS + "test_the_relevant_part_has_the_same_optimum"
HARMFUL = STEPS + "test_what_keeps_a_rule_from_firing_is_relevant"
MUTEXES = STEPS + "test_no_plan_has_a_mutex_or_a_dropped_action"
SUCCESSORS = STEPS + "test_batches_have_the_successors_that_single_states_do"
FORGED = STEPS + "test_forged_estimates_that_pass_are_never_too_high"
SEARCH = STEPS + "test_the_search_passes_at_the_optimum_and_fails_above_it"
AGAIN = STEPS + "test_the_search_visits_a_state_again_for_less"
SYMMETRY = STEPS + "test_a_false_symmetry_is_refused"
PLAN = "tests/checker/test_command.py::test_a_plan_is_replayed_and_its_cost_is_the_checker_s_own"
WHOLE_WAY = (
    "tests/checker/test_certificates.py::test_random_files_are_certified_and_no_false_claim_passes"
)

_RULES = {
    "plan-without-preconditions": ("plans", "task.holds(state, action.pre)", "True", PLAN),
    "plan-without-goal": ("plans", " if task.holds(state, task.goal)", "", PLAN),
    "conditions-irrelevant": ("relevance", ", *read_by(task.actions[number].rules)", "", HARMFUL),
    "axioms-irrelevant": ("relevance", "axioms[task.variable_of[fluent]])", "[])", RELEVANCE),
    "mutexes-ignore-rules": ("mutexes", " - ruled", "", MUTEXES),
    "mutexes-one-way": ("mutexes", "reached[other] |= 1 << fluent", "pass", MUTEXES),
    "mutexes-one-sweep": ("mutexes", "while reached != before", "while not before", MUTEXES),
    "first-rule-wins": ("successors", "fluents[::-1][last]", "fluents[last]", SUCCESSORS),
    "fallback-stays": ("successors", "truth[fallbacks] &= ~truth[heads]", "pass", SUCCESSORS),
    "unseen-rule-fires": ("projections", "len(seen) == len(conditions)", "True", FORGED),
    "set-value-must-fit": (
        "projections",
        "(effect != _UNCHANGED) | (rule_kind > 0)",
        "effect >= 0",
        FORGED,
    ),
    "labels-ignore-rules": ("projections", ", effect, rule_kind]", ", effect]", FORGED),
    "goal-entries-free": ("estimates", "(table[projection.goals] > 0).any()", "False", FORGED),
    "least-drop-charged": ("estimates", "np.maximum.at(", "np.minimum.at(", FORGED),
    "overspending": ("estimates", "(self._left < 0)", "(self._left < -1)", FORGED),
    "region-has-the-goal": ("estimates", "inside[arrays.goal].all()", "False", FORGED),
    "rules-stay-in-region": (
        "estimates",
        "& ~inside[heads]]] = True",
        "& ~inside[heads]]] |= False",
        FORGED,
    ),
    "axioms-stay-out-of-region": ("estimates", "in arrays.strata:", "in []:", FORGED),
    "estimate-rounded-too-far": (
        "estimates",
        "-(-sums.max(axis=0, initial=0) // self._denominator)",
        "sums.max(axis=0, initial=0) // self._denominator + 1",
        FORGED,
    ),
    "symmetry-changes-frame": ("symmetries", "_frame(task, images) != frame", "False", SYMMETRY),
    "symmetry-changes-costs": (
        "symmetries",
        "frozenset(rules), action.cost",
        "frozenset(rules)",
        SYMMETRY,
    ),
    "symmetry-reorders-rules": ("symmetries", "rank += fluent != rule.fluent", "pass", SYMMETRY),
    "bound-too-low": ("search", "(states) < self._bound", "(states) < self._bound - 1", SEARCH),
    "no-second-visit": (
        "search",
        "cost < cheapest.get(key, self._bound)",
        "key not in cheapest",
        AGAIN,
    ),
    "key-lacks-a-bit": ("search", "sizes > 1 << bit", "sizes > 2 << bit if bit else sizes", SEARCH),
    "bound-rounded-down": ("check", "math.ceil(", "math.floor(", WHOLE_WAY),
    "no-plan-at-full-costs": ("check", "cost=0", "cost=action.cost", WHOLE_WAY),
}

BREAKS = {
    f"checker-{name}": Break(f"checker/{module}.py", old, new, [test])
    for name, (module, old, new, test) in _RULES.items()
}
