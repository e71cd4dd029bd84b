"""One break for each feature, which the random tasks alone must notice."""

from break_tables import Break

_RICH = "tests/whole_way/test_rich_whole_way.py::"


def _results(kind):
    return [f"{_RICH}test_results_and_validation_agree_with_the_definitions[{kind}]"]


BREAKS = {
    "whole-way-negated-comparison-of-numbers": Break(
        "solvers/task/amounts.py",
        "ordered(one, other)) == positive",
        "ordered(one, other))",
        _results("numbers"),
    ),
    "whole-way-undefined-term-in-effect": Break(
        "solvers/formats/pddl/object_fluents.py",
        "*self._defined_if_fired(), ",
        "",
        _results("objects"),
    ),
    "whole-way-last-state-unseen": Break(
        "solvers/preparing/compiling/monitors.py",
        "last=any_of([first, seen])",
        "last=seen",
        _results("constraints"),
    ),
    "whole-way-metric-without-sign": Break(
        "daemon/job/findings.py", "self.objective.sign * cost", "cost", _results("preferences")
    ),
    "whole-way-within-is-exclusive": Break(
        "solvers/planners/ranking/explorer.py",
        "return self._limit + 1\n",
        "return self._limit\n",
        [_RICH + "test_lists_of_plans_agree_with_enumeration"],
    ),
    "whole-way-goal-sets-by-pairs": Break(
        "daemon/job/goal_sets.py",
        "goals.bit_count() == 1",
        "goals.bit_count() in (1, 2)",
        [_RICH + "test_explanations_agree_with_searches_for_sets_of_goals"],
    ),
}
