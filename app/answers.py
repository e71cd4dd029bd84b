"""The parts of a result in words, for the terminal and for the report page."""

from msgspec.structs import replace

from aspland.protocol.results import Explanation, ListedPlan, Result


def plan_texts(result: Result) -> list[str]:
    """Each of several plans in the IPC form."""
    return [
        replace(result, plan=listed.plan, cost=listed.cost).plan_text()
        for listed in result.plans or []
    ]


def violations(violated: dict[str, int]) -> str:
    names = (name if count == 1 else f"{name} ({count} times)" for name, count in violated.items())
    return ", ".join(names) or "none"


def worth(plan: Result | ListedPlan) -> str:
    """A plan's cost, with what the task's metric and preferences add to that."""
    parts = [] if plan.exact_cost is None else [f"exactly {plan.exact_cost}"]
    if plan.metric not in (None, plan.cost):
        parts.append(f"metric {plan.metric}")
    if plan.violated is not None:
        parts.append(f"violates {violations(plan.violated)}")
    return f"cost {plan.cost} ({'; '.join(parts)})" if parts else f"cost {plan.cost}"


def list_summary(result: Result) -> str:
    plans = result.plans or []
    count = f"{len(plans)} plan{'' if len(plans) == 1 else 's'}"
    if plans:
        least, most = plans[0].cost, plans[-1].cost
        count += f" of cost {least}" if least == most else f" of costs {least} to {most}"
    return f"{count}; the list is {'proved' if result.plans_complete else 'not proved'} complete"


def blame(explanation: Explanation) -> list[tuple[str, list[str]]]:
    """The headings of an explanation, each with its goals or steps."""
    if not explanation.conflict:
        return [("No plan keeps the constraints, whatever the goals are", [])]
    alone = len(explanation.conflict) == 1
    conflict = "This goal cannot be reached" if alone else "These goals cannot hold together"
    if not explanation.minimal:
        conflict += " (not shown to be minimal)"
    elif not alone:
        conflict += ", though they can without any one of them"
    parts = [(conflict, explanation.conflict)]
    if (best := explanation.best) is not None:
        fewest = "" if explanation.maximal else " (not shown that none can be kept)"
        quality = "A cheapest plan" if explanation.optimal else "A plan, not proved cheapest,"
        parts += [
            (f"Give up{fewest}", explanation.given_up),
            ("Keep", explanation.achievable),
            (f"{quality} for what is kept, {worth(best)}", best.plan),
        ]
    return parts
