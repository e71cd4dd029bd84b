"""Reports in two cost units, and how a job goes on when grounding does not."""

import pytest

from aspland.daemon.job.admission import Admission
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.report_handler import PREPARER, ReportHandler
from aspland.daemon.logs import library_logger
from aspland.protocol import reports
from aspland.protocol.reports import Bounds, Ended, Entrant, LowerBound, PlanFound, Span

EARLY = Entrant("early", "both", 1)
READ = reports.Read(Span(0, 1), "1/2", False, [EARLY])


def prepared(unit="5/2", size=1):
    entrants = [Entrant("light", "prover", 1), Entrant("heavy", "prover", 9), EARLY]
    return reports.Prepared(Span(0, size), unit, False, 2, 2, entrants)


class Job:
    def __init__(self, *offers, findings=None):
        self.events = []
        self.publisher = Publisher(findings or Findings(), self.events.append)
        self.handler = ReportHandler(self.publisher)
        self.handle(PREPARER, *offers)

    def handle(self, sender, *heard):
        for report in heard:
            self.handler.handle(library_logger(), sender, report)
        verdict = self.handler.verdict
        return verdict and self.publisher.findings.result(verdict.status, verdict.message, [])


async def test_each_solver_counts_in_its_own_unit():
    job = Job(READ, prepared())
    assert not job.handle("early", PlanFound(["(a)"], 13, []), LowerBound(7))
    assert job.handler.bounds("early") == Bounds(13, 7)
    assert job.handler.bounds("heavy") == Bounds(3, 1)
    assert not job.handle("heavy", PlanFound(["(b)"], 2, []))
    assert job.handler.bounds("early") == Bounds(10, 7)
    result = job.handle("light", LowerBound(2))
    assert (result.status, result.cost, result.plan) == ("optimal", 5, ["(b)"])


async def test_a_grounded_task_of_free_actions_may_have_any_unit():
    job = Job(reports.Read(Span(0, 1), "5", False, [EARLY]), prepared("1"))
    assert job.handle("heavy", PlanFound(["(a)"], 0, [])).status == "optimal"


async def test_a_cutoff_too_large_for_a_message_is_left_out():
    job = Job(READ, prepared(str(2**40)))
    job.handle("heavy", PlanFound(["(a)"], 2**40, []), LowerBound(2**39))
    assert job.handler.bounds("early") == Bounds(None, reports.MAX_TOTAL)


async def test_makespans_of_the_two_forms_do_not_combine():
    job = Job(READ, prepared())
    job.handle("early", LowerBound(None, "at-most", 3, "same"))
    assert not job.handle("heavy", LowerBound(None, "at-least", 4, "same"))
    assert job.handle("early", LowerBound(None, "at-least", 4, "same")).status == "unsolvable"


@pytest.mark.parametrize(
    ("outcome", "status"), [("memout", "memout"), ("crashed", "error"), ("cancelled", "timeout")]
)
async def test_a_failed_grounding_ends_the_job_only_with_the_last_solver(outcome, status):
    assert Job().handle(PREPARER, Ended(outcome)).status == status
    carried, lost = Job(READ, Ended(outcome)), Job(READ, Ended(outcome))
    assert carried.handle("early", PlanFound(["(a)"], 3, []), LowerBound(3)).status == "optimal"
    assert lost.handle("early", Ended("finished")).status == status


async def test_the_job_waits_for_grounding_when_its_lifted_solver_ends():
    assert not Job(READ).handle("early", Ended("crashed"))


async def test_a_checked_plan_refutes_the_preparer():
    job = Job(READ)
    job.handle("early", PlanFound(["(a)"], 3, []))
    assert job.handle(PREPARER, reports.Settled("unsolvable", "why")).status == "error"


async def test_a_plan_from_before_any_offer_refutes_the_preparer():
    given = Job(reports.Given(["(a)"], "3", None, None))
    for job in given, Job(findings=Findings(plan=["(a)"], cost="3")):
        result = job.handle(PREPARER, reports.Settled("unsolvable", "why"))
        assert (result.status, result.plan, result.lower_bound) == ("error", ["(a)"], 0)
        assert job.handler.refuted


async def test_a_resumed_job_keeps_its_plan_and_bound():
    job = Job(READ, prepared(), findings=Findings(plan=["(a)"], cost="15/2", lower="3"))
    assert (job.handler.bounds("early"), job.handler.bounds("heavy")) == (
        Bounds(15, 6),
        Bounds(3, 1),
    )
    assert job.handle("heavy", LowerBound(3)).plan == ["(a)"]


def test_lifted_solvers_wait_until_grounding_proves_slow_or_fails():
    for grounding_seconds in (5, None):
        admission = Admission(1 << 30)
        admission.enter_early(READ)
        assert admission.admit([], 0.01) == []
        assert admission.admit([], grounding_seconds) == ["early"]


@pytest.mark.parametrize(("size", "next_in"), [(1, ["light", "early"]), (1 << 28, ["early"])])
def test_the_heaviest_solver_goes_first_and_the_others_need_room(size, next_in):
    admission = Admission(1 << 30)
    admission.enter_early(READ)
    admission.enter_grounded(prepared(size=size))
    assert admission.admit([], None) == ["heavy"]
    admission.end_head_start()
    assert admission.admit([], None) == next_in
    assert {*next_in, *admission.admit(["heavy"], None)} == {"light", "early"}


@pytest.mark.parametrize("has_plan", [True, False])
def test_an_improver_waits_for_a_plan_or_for_the_others_to_end(has_plan):
    entrants = [Entrant("improver", "improver", 9), Entrant("other", "prover", 1)]
    admission = Admission(1 << 30)
    admission.enter_grounded(reports.Prepared(reports.Span(0, 1), "1", True, 1, 1, entrants))
    admission.end_head_start()
    assert admission.admit([], None) == ["other"]
    if has_plan:
        admission.admit_improvers()
    assert admission.admit([] if has_plan else ["other"], None) == ["improver"]
