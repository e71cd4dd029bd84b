from break_tables import Break

PDDL = "solvers/formats/pddl/"
WISHES = ["tests/solvers/formats/test_numbers_and_wishes.py"]
OBJECTS = ["tests/solvers/formats/test_object_fluents.py"]

BREAKS = {
    "failing-update-dropped": Break(
        PDDL + "updates.py", "in doubtful and _may_fail(", "in () and _may_fail(", WISHES
    ),
    "colliding-updates-dropped": Break(
        PDDL + "updates.py", "in schema.updates) > 1", "in schema.updates) > 2", WISHES
    ),
    "amount-taken-for-constant": Break(PDDL + "updates.py", "needed |= more", "break", WISHES),
    "idle-amount-unchecked": Break(PDDL + "updates.py", "if demands:", "if False:", WISHES),
    "idle-amount-checked-unfired": Break(
        PDDL + "updates.py",
        "all_of([update.condition, negated(demand)])",
        "negated(demand)",
        WISHES,
    ),
    "assigned-amount-taken-for-missing": Break(
        PDDL + "updates.py", "function.name in assigned and", "function.name in () and", WISHES
    ),
    "divisor-taken-for-constant": Break(
        PDDL + "updates.py",
        "_names_in(d for update in updates",
        "_names_in(d for update in ()",
        WISHES,
    ),
    "decrease-priced-as-increase": Break(PDDL + "metric.py", "weight = -weight", "pass", WISHES),
    "offset-without-initial-values": Break(
        PDDL + "metric.py", "sum(at_first, metric.constant)", "metric.constant", WISHES
    ),
    "soft-goal-loses-its-forall": Break(
        PDDL + "formulas.py", "SoftPrecondition(name, outer,", "SoftPrecondition(name, (),", WISHES
    ),
    "constraint-loses-its-forall": Break(
        PDDL + "constraints.py", "outer + parameters", "outer", WISHES
    ),
    "old-object-kept": Break(
        PDDL + "object_fluents.py", "atom, False, assignment", "atom, True, assignment", OBJECTS
    ),
    "undefined-term-in-effect-allowed": Break(
        PDDL + "object_fluents.py", "*self._defined_if_fired(), ", "", OBJECTS
    ),
    "forall-never-clashes-with-itself": Break(
        PDDL + "object_fluents.py", "i + one_each", "i + 1", OBJECTS
    ),
    "range-never-widened": Break(
        PDDL + "object_fluents.py", "_ranges(task, words))", "words.value_types)", OBJECTS
    ),
    "second-value-not-ruled-out": Break(
        PDDL + "object_fluents.py", "[*tests, *hints]", "tests", OBJECTS
    ),
}
