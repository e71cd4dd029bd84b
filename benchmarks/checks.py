"""Is a run's answer right? Held against the list's known cost and against two validators."""

import itertools
import math
import warnings

from planners import Run

import aspland
from aspland.batch.lists import ListedTask


def fault_of(run: Run, task: ListedTask) -> str:
    if run.plan is not None:
        try:
            cost = aspland.validate(*task.paths, aspland.InputFile("plan", "\n".join(run.plan)))
        except (aspland.InvalidPlan, aspland.InputError) as error:
            return str(error)
        if cost != run.cost:
            return f"the plan costs {cost}, not {run.cost}"
    if task.expected in ("invalid", "unsupported"):
        return "" if run.status == task.expected else f"{run.status}, not {task.expected}"
    if task.expected:
        best = math.inf if task.expected == "unsolvable" else float(task.expected)
        lower = math.inf if run.status == "unsolvable" else run.lower_bound or 0
        if lower > best or (run.cost is not None and run.cost < best):
            return f"the bounds {lower} and {run.cost} miss the known optimum {best}"
    return ""


def disagreements(runs: list[Run]) -> list[str]:
    """Where one planner's checked plan is cheaper than another's bound for the same task."""
    return [
        f"{finder.name}: {finder.planner} has a plan of cost {finder.cost}, "
        f"below the bound of {prover.planner}"
        for finder, prover in itertools.permutations(runs, 2)
        if finder.name == prover.name
        and finder.cost is not None
        and not finder.fault
        and (prover.status == "unsolvable" or (prover.lower_bound or 0) > finder.cost)
    ]


def outside_verdict(run: Run, task: ListedTask) -> str:
    """What unified-planning's validator says: `valid`, `unread`, or what is wrong."""
    from unified_planning.engines import SequentialPlanValidator, ValidationResultStatus
    from unified_planning.environment import get_environment
    from unified_planning.io import PDDLReader

    get_environment().error_used_name = False
    warnings.simplefilter("ignore")
    reader = PDDLReader()
    try:
        problem = reader.parse_problem(*map(str, task.paths))
    except Exception:
        return "unread"
    if problem.has_fluent("total-cost"):
        total = problem.fluent("total-cost")()
        if total not in problem.explicit_initial_values:  # Without it, no step would apply.
            problem.set_initial_value(total, 0)
    validator = SequentialPlanValidator()
    validator.skip_checks = True
    outcome = validator.validate(
        problem, reader.parse_plan_string(problem, "\n".join(run.plan or []))
    )
    if outcome.status != ValidationResultStatus.VALID:
        return f"rejected: {outcome.reason}"
    costs = list(map(float, (outcome.metric_evaluations or {}).values()))
    return "valid" if costs in ([], [run.cost]) else f"costs {costs[0]}"
