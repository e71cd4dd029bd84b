"""Takes a random task from its files to a result, and holds that against exhaustive search."""

import contextlib
import math
import random
import warnings
from fractions import Fraction
from typing import NamedTuple

import exhaustive
import in_process
import lifted_meaning
import lifted_random
import lifted_text
import lp_tasks
import sas_tasks

import aspland
from aspland import InputFile, InvalidPlan
from aspland.solvers import registry

FORMATS = {
    "pddl": (lifted_random.random_task, lifted_text.write, lifted_meaning.World),
    "sas": (sas_tasks.random_task, sas_tasks.write, sas_tasks.World),
    "lp": (lp_tasks.random_task, lp_tasks.write, lp_tasks.World),
}

JUDGE = "astar"
"""It supports every task and always reaches the verdict."""

OTHERS = [name for name, s in registry.SOLVERS.items() if name != JUDGE and not s.needs]
OTHERS_SHARE = 0.25
OTHERS_POLLS = 15
"""Some solvers never prove that there is no plan. What they report until then is still checked."""

JUDGE_POLLS = 4000


class Case(NamedTuple):
    """`refusal` is part of the error message, for the rare task that its format does not allow."""

    label: str
    files: list
    world: object
    optimum: Fraction | float
    refusal: str | None
    rng: random.Random


def make_case(kind, seed, change=lambda task: task):
    generate, write, interpret = FORMATS[kind]
    label = f"{kind} {seed}"
    rng = random.Random(label)
    task = change(generate(rng))
    files = [InputFile(name, text) for name, text in write(task, rng).items()]
    world = interpret(task)
    # ASP cannot tell an empty goal from a misspelt one.
    refusal = "derives no goal/1" if kind == "lp" and not task.goal else None
    return Case(label, files, world, exhaustive.optimum(world), refusal, rng)


def check_seed(kind, seed):
    """Raises on any disagreement. Returns the verdict, in words to count tasks by."""
    case = make_case(kind, seed)
    simplify = case.rng.random() < 0.7
    solver = case.rng.choice(OTHERS) if case.rng.random() < OTHERS_SHARE else JUDGE
    with explained(case, f"solver {solver}, simplify {simplify}"):
        result = None if solver == JUDGE else _try_other(case, solver, simplify)
        result = result or in_process.solve(case.files, JUDGE, simplify, JUDGE_POLLS)
        check_verdict(case, result)
        if not case.refusal:
            check_validate(case, result.plan)
    if result.status != "optimal":
        return result.status
    return f"optimal, {['0', '1-2', '1-2', '3 or more'][min(len(result.plan), 3)]} steps"


@contextlib.contextmanager
def explained(case, how):
    """Adds to any exception what it takes to repeat it."""
    try:
        yield
    except Exception as error:
        error.add_note(f"{case.label}, {how}, optimum {case.optimum}")
        for file in case.files:
            error.add_note(f"--- {file.name}\n{file.text}")
        raise


def _try_other(case, solver, simplify):
    """The result, or None if the solver has a right to give no verdict and gave none."""
    result = in_process.solve(case.files, solver, simplify, OTHERS_POLLS)
    if result.status == "unsupported" and "by the chosen solvers" in result.message:
        return None
    if result.status in ("timeout", "incomplete"):
        assert result.lower_bound <= as_reported(case.optimum), result
        _check_plan(case, result)
        return None
    return result


def check_verdict(case, result):
    if case.refusal:
        assert result.status == "invalid" and case.refusal in result.message, result
    elif case.optimum == math.inf:
        assert (result.status, result.lower_bound, result.plan) == ("unsolvable", None, None), (
            result
        )
    else:
        cost = as_reported(case.optimum)
        assert (result.status, result.cost, result.lower_bound) == ("optimal", cost, cost), result
        assert result.plan is not None, result
        _check_plan(case, result)


def _check_plan(case, result):
    if result.plan is not None:
        for steps in (result.plan, far_reordering(result.plan, result.partial_order)):
            costs = exhaustive.plan_costs(case.world, steps)
            assert result.cost in map(as_reported, costs), f"{steps} costs {costs}: {result}"


def far_reordering(plan, order):
    """Always takes the latest step that the partial order allows."""
    left, steps = list(range(len(plan))), []
    while left:
        blocked = {second for first, second in order if first in left}
        left.remove(step := max(set(left) - blocked))
        steps.append(plan[step])
    return steps


def check_validate(case, plan):
    """Steps that can be read in several ways cost as much as the cheapest that is a plan."""
    walk = exhaustive.random_walk(case.world, case.rng, case.rng.randint(0, 5))
    other = corrupted(case, plan or walk) if case.rng.random() < 0.6 else walk
    for steps in [other] if plan in (None, other) else [plan, other]:
        expected = min(exhaustive.plan_costs(case.world, steps), default=math.inf)
        found, cause = validated(case.files, steps)
        assert found == as_reported(expected), f"validate {steps}: {cause}, not {expected}"


def validated(files, steps):
    """The cost, which is infinite for an invalid plan, and the answer in words."""
    with warnings.catch_warnings(action="ignore"):
        try:
            cost = aspland.validate(*files, InputFile("plan", "\n".join(steps)))
        except InvalidPlan as error:
            return math.inf, str(error)
    return cost, f"valid at {cost}"


def corrupted(case, steps):
    """With a step lost, moved, replaced or added. The outcome may still be a plan."""
    rng, steps = case.rng, list(steps)
    strangers = [rng.choice([*case.world.names, "(unheard-of)"])]
    if steps and rng.random() < 0.7:
        removed = steps.pop(rng.randrange(len(steps)))
        strangers = rng.choice([[], [removed], strangers])
    position = rng.randint(0, len(steps))
    return steps[:position] + strangers + steps[position:]


def as_reported(cost):
    """Results hold a whole number as it is, and of any other the nearest float."""
    return cost if cost % 1 == 0 else float(cost)
