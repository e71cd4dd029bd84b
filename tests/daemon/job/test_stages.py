"""Further stages and the fields that they fill, in one process."""

import msgspec
import pytest
from in_process import solve
from samples import lp

from aspland import InputFile
from aspland.daemon.job import ranking
from aspland.daemon.job.findings import Findings
from aspland.protocol import reports
from aspland.protocol.jobs import JobSpec
from aspland.protocol.results import Explanation, ListedPlan
from aspland.solvers.planners.ranking import solver
from aspland.solvers.session import Stop
from aspland.solvers.worker import inspection, prepare

DOMAIN = """
(define (domain shop) (:requirements :adl :action-costs :preferences :constraints)
  (:predicates (has ?x) (cheap ?x) (coin) (rich)) (:functions (total-cost))
  (:action pick :parameters (?x) :precondition (and (cheap ?x) (not (has ?x)))
    :effect (and (has ?x) (increase (total-cost) 0.1)))
  (:action buy :parameters (?x) :precondition (and (coin) (not (cheap ?x)))
    :effect (and (has ?x) (not (coin)) (increase (total-cost) 5))))
"""


def shop(goal, rest="(:metric minimize (total-cost))"):
    """Nuts and oats are cheap, and there is one coin for tea or wine."""
    problem = f"""(define (problem p) (:domain shop) (:objects nuts oats tea wine)
      (:init (coin) (cheap nuts) (cheap oats) (= (total-cost) 0)) (:goal {goal}) {rest})"""
    return [InputFile("domain.pddl", DOMAIN), InputFile("problem.pddl", problem)]


NUTS = shop("(has nuts)")
EVERYTHING = shop("(forall (?x) (has ?x))")
WISHES = shop(
    "(and (has nuts) (preference tipsy (has wine)))",
    "(:metric maximize (- 10 (+ (total-cost) (* 2 (is-violated tipsy)))))",
)


def costs(result):
    return [plan.cost for plan in result.plans]


def test_the_metric_and_the_violations_are_in_every_plan():
    result = solve(WISHES, plans=4)
    assert (result.cost, result.metric, result.violated) == (2.1, 7.9, {"tipsy": 1})
    assert [plan.metric for plan in result.plans] == [7.9, 7.8, 7.8, 4.9]
    assert [plan.violated for plan in result.plans] == [{"tipsy": 1}] * 3 + [{}]


def test_what_a_task_lacks_or_nobody_asked_for_is_null():
    result = solve(shop("(has nuts)", ""), explain=True)
    assert (result.status, result.metric, result.violated) == ("optimal", None, None)
    assert (result.plans, result.plans_complete, result.explanation) == (None, None, None)


def test_a_restart_keeps_the_violations_and_redoes_the_list():
    earlier = Findings(
        plan=["(pick nuts)"],
        cost="21/10",
        lower="21/10",
        violated={"tipsy": 1},
        found_by="earlier",
        proof=("optimal", "the bounds met"),
    )
    stored = msgspec.json.decode(msgspec.json.encode(earlier), type=Findings)
    result = solve(WISHES, plans=2, findings=stored)
    assert (result.found_by, result.metric, result.violated) == ("earlier", 7.9, {"tipsy": 1})
    assert (costs(result), result.plans_complete) == ([2.1, 2.2], True)
    assert result.message == "the bounds met"


def test_a_job_that_ends_between_runs_keeps_its_proof():
    findings = Findings(plan=["(a)"], cost="1", lower="1").asked(JobSpec(files=NUTS, plans=3))
    assert findings.result("cancelled", "by a client", []).status == "cancelled"
    findings = msgspec.structs.replace(findings, proof=("optimal", "the bounds met"))
    result = findings.result("cancelled", "by a client", [])
    assert (result.status, costs(result), result.plans_complete) == ("optimal", [1], False)
    assert result.message.startswith("the bounds met") and "by a client" in result.message


@pytest.mark.parametrize("error", ["cost", "steps"])
def test_a_plan_that_is_wrong_in_the_written_task_does_not_count(monkeypatch, error):
    real = prepare.grounded

    def miscompiled(written, *arguments, **options):
        if error == "cost":
            return real(written._replace(preferences=()), *arguments, **options)
        return real(
            written._replace(init=written.init | {written.goal.parts[0]}), *arguments, **options
        )

    monkeypatch.setattr(prepare, "grounded", miscompiled)
    events = []
    with pytest.raises(inspection.Miscompiled):
        solve(WISHES, publish=events.append)
    assert "plan" not in {event.kind for event in events}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"plans": 1}, [0.1]),
        ({"plans": 2}, [0.1, 0.2]),
        ({"within": 0.09}, []),
        ({"within": 0.19}, [0.1]),
        ({"within": 5.1}, [0.1, 0.2, 0.2, 5.1, 5.1, 5.1, 5.1]),  # As a float, 5.1 is a little less.
        ({"within": 0.2, "plans": 9}, [0.1, 0.2, 0.2]),
        ({"within": 1e30, "unordered": True}, [0.1, 0.2, 5.1, 5.1, 5.2, 5.2]),
    ],
)
def test_lists(options, expected):
    result = solve(NUTS, **options)
    assert (result.status, result.plan) == ("optimal", ["(pick nuts)"])
    assert (costs(result), result.plans_complete) == (expected, True)


@pytest.mark.parametrize("first", [["(pick nuts)", "(pick oats)"], ["(pick oats)", "(pick nuts)"]])
def test_the_plan_of_the_first_stage_stays_first(first):
    task, findings = shop("(and (has nuts) (has oats))"), Findings(plan=first, cost="1/5")
    ordered = solve(task, within=1, findings=findings)
    assert [plan.plan for plan in ordered.plans] == [first, first[::-1]]
    unordered = solve(task, within=1, unordered=True, findings=findings)
    assert [plan.plan for plan in unordered.plans] == [first]


def test_an_unsolvable_task_has_an_empty_and_complete_list():
    result = solve(EVERYTHING, plans=3)
    assert (result.status, result.plans, result.plans_complete) == ("unsolvable", [], True)


@pytest.mark.parametrize(("cap", "complete"), [(2, False), (3, True)])
def test_within_alone_is_capped(monkeypatch, cap, complete):
    monkeypatch.setattr(ranking, "MAX_PLANS", cap)
    monkeypatch.setattr(prepare, "MAX_PLANS", cap)
    result = solve(NUTS, within=1)
    assert (len(result.plans), result.plans_complete) == (cap, complete)
    assert ("more than the limit of" in result.message) != complete


def test_the_text_of_a_list_is_capped(monkeypatch):
    monkeypatch.setattr(ranking, "MAX_LISTED_BYTES", 50)
    result = solve(NUTS, plans=9)
    assert (costs(result), result.plans_complete) == ([0.1, 0.2], False)
    assert "their text reached the limit" in result.message


def ranks(monkeypatch, plans, then):
    def rank(session, _):
        session.send(reports.Ranked([reports.RankedPlan(*plan) for plan in plans]))
        then(session)

    monkeypatch.setattr(solver, "rank", rank)


def test_a_ranking_that_gives_up_leaves_its_plans(monkeypatch):
    plans = [(["(pick nuts)"], 1), (["(pick oats)", "(pick nuts)"], 2)]
    ranks(monkeypatch, plans, lambda session: session.send(reports.Ended("memout")))
    result = solve(NUTS, plans=5)
    assert (result.status, costs(result), result.plans_complete) == ("optimal", [0.1, 0.2], False)
    assert "ranking reached the memory limit" in result.message


@pytest.mark.parametrize("plans", [[], [([], 0)], [(["(a)"], 2)]])
def test_a_ranking_with_another_optimum_is_an_error(monkeypatch, plans):
    ranks(monkeypatch, plans, lambda session: session.send(reports.Ranked([], last=True)))
    result = solve(NUTS, plans=5)
    assert (result.status, result.plans_complete) == ("error", False)


def test_an_unreachable_goal_is_followed_to_its_cause():
    task = shop("(has tea)")
    task[1] = InputFile("problem.pddl", task[1].text.replace("(coin)", ""))
    front, _, cause = solve(task).message.partition(": ")
    assert front == "the goal (has tea) is unreachable"
    assert "(coin)" in cause and "domain.pddl:" in cause


def test_an_explanation_and_its_events():
    events = []
    result = solve(EVERYTHING, explain=True, publish=events.append)
    found = result.explanation
    assert (result.status, result.plan, result.lower_bound) == ("unsolvable", None, None)
    assert found.conflict == ["(has tea)", "(has wine)"]
    assert found.given_up in (["(has tea)"], ["(has wine)"]) and len(found.achievable) == 3
    assert (found.best.cost, found.best.metric) == (5.2, 5.2)
    assert found.minimal and found.maximal and found.optimal
    assert [event.value for event in events if event.kind == "lower"][-1:] == [None]
    assert not {"plan", "upper"} & {event.kind for event in events}
    assert "explain" in {event.solver for event in events if event.kind == "progress"}


def test_constraints_alone_can_be_to_blame():
    found = solve(shop("(has nuts)", "(:constraints (sometime (rich)))"), explain=True).explanation
    assert found == Explanation(conflict=[], minimal=True, given_up=["(has nuts)"], maximal=True)


def test_a_grounded_task_is_explained_by_its_fluents():
    task = lp("fluent(x;y). goal(x;y). action(a). add(a,x).")
    found = solve([task], explain=True).explanation
    assert (found.conflict, found.achievable) == (["(y)"], ["(x)"])
    assert found.best == ListedPlan(cost=1, plan=["(a)"])


def test_an_explanation_that_is_cut_short_says_so(monkeypatch):
    def never_in_time(self, report):
        self._link._polls_left = 0
        self._link.pending()
        raise Stop

    monkeypatch.setattr(inspection._InspectedLink, "send", never_in_time)
    result = solve(shop("(and (has tea) (has wine))"), explain=True)
    found = result.explanation
    assert (result.status, len(found.conflict)) == ("unsolvable", 2)
    assert not (found.minimal or found.maximal or found.optimal)
    assert "not shown that the conflict is minimal" in result.message
    assert result.message.endswith("reached the limit of polls")
