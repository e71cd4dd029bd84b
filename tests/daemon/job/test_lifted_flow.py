"""Lifted solvers beside grounding, with real processes."""

import trio
from samples import COURIER, chain

import aspland
from aspland import InputFile
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.supervisor import Supervisor
from aspland.daemon.logs import library_logger
from aspland.daemon.scheduler import Scheduler
from aspland.inputs import job_spec
from aspland.protocol import reports

_WIDE = """
(define (domain wide) (:requirements :strips :action-costs)
  (:predicates (linked ?a ?b)) (:functions (total-cost))
  (:action link :parameters (?a ?b ?c ?d ?e ?f ?g ?h)
    :effect (and (linked ?a ?b) (linked ?c ?d) (linked ?e ?f) (linked ?g ?h)
                 (increase (total-cost) 1.5))))
"""
_OBJECTS = " ".join(f"o{number}" for number in range(20))
UNGROUNDABLE = [
    InputFile("domain.pddl", _WIDE),
    InputFile(
        "problem.pddl",
        f"""(define (problem p) (:domain wide) (:objects {_OBJECTS}) (:init (= (total-cost) 0))
          (:goal (and (linked o1 o2) (linked o2 o3) (linked o3 o4) (linked o4 o5) (linked o5 o6)))
          (:metric minimize (total-cost)))""",
    ),
]
"""20^8 actions, of which a plan takes two."""


TOLL = [
    InputFile(
        "domain.pddl",
        """(define (domain toll) (:predicates (halfway) (there)) (:functions (total-cost))
          (:action fly :effect (and (there) (increase (total-cost) 10)))
          (:action walk :effect (and (halfway) (increase (total-cost) 1)))
          (:action arrive :precondition (halfway) :effect (and (there) (increase (total-cost) 1))))
        """,
    ),
    InputFile(
        "problem.pddl",
        """(define (problem p) (:domain toll) (:init (= (total-cost) 0)) (:goal (there))
          (:metric minimize (total-cost)))""",
    ),
]
"""The shortest plan is not the cheapest."""


async def supervised(spec, findings, on_event=lambda supervisor, payload: None):
    def publish(payload):
        on_event(supervisor, payload)

    scheduler = Scheduler(2)
    supervisor = Supervisor(spec, scheduler, library_logger(), publish, findings)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(scheduler.run)
        result = await supervisor.run()
        nursery.cancel_scope.cancel()
    return result


def notes(events, solver, phase):
    progress = (event.data for event in events if event.data.kind == "progress")
    return [data.note for data in progress if (data.solver, data.phase) == (solver, phase)]


def test_the_default_portfolio_proves_a_task_that_cannot_be_grounded():
    events = []
    result = aspland.solve(*UNGROUNDABLE, memory_limit="1G", on_event=events.append)
    assert (result.status, result.cost, result.found_by) == ("optimal", 3, "lifted")
    assert not result.unit_cost
    assert aspland.validate(*UNGROUNDABLE, InputFile("plan", result.plan_text())) == 3
    assert notes(events, "prepare", "working")


async def test_lifted_carries_a_resumed_job_when_grounding_is_ended():
    def end_grounding(supervisor, payload):
        if payload.kind == "progress" and (payload.solver, payload.phase) == ("lifted", "started"):
            supervisor._portfolio._preparer.end(reports.Ended("memout"))

    spec = job_spec(UNGROUNDABLE, memory_limit="1G")
    result = await supervised(spec, Findings(lower="3", proved_by="earlier"), end_grounding)
    assert (result.status, result.cost, result.proved_by) == ("optimal", 3, "earlier")
    assert result.solvers[0].outcome == "memout"


async def test_an_improver_waits_for_the_plan_of_lifted_and_works_on_it():
    def end_lifted_at_its_first_plan(supervisor, payload):
        if payload.kind == "upper" and payload.solver == "lifted":
            supervisor._portfolio._solvers["lifted"].end(reports.Ended("memout"))

    spec = job_spec(TOLL, solvers="lifted,replanning")
    result = await supervised(spec, Findings(), end_lifted_at_its_first_plan)
    assert (result.plan, result.found_by) == (["(walk)", "(arrive)"], "replanning")


async def test_an_improver_works_on_the_plan_from_before_a_restart():
    earlier = Findings(plan=["(fly)"], cost="10", found_by="earlier")
    result = await supervised(job_spec(TOLL, solvers="replanning"), earlier)
    assert (result.plan, result.found_by) == (["(walk)", "(arrive)"], "replanning")


def test_lifted_alone_never_grounds():
    events = []
    result = aspland.solve(*COURIER, solvers="lifted", on_event=events.append)
    assert (result.status, result.cost) == ("optimal", aspland.solve(*COURIER).cost)
    assert notes(events, "prepare", "ended") == ["finished"]


def test_lifted_does_not_take_part_on_grounded_input():
    events = []
    assert aspland.solve(chain(2), on_event=events.append).cost == 4
    assert notes(events, "lifted", "aside") == ["does not handle input that is already grounded"]
    assert aspland.solve(chain(2), solvers="lifted").status == "unsupported"
