"""The stages after `unsolvable`, each on some of the goals, and their Explanation. No processes."""

from collections.abc import Callable
from fractions import Fraction

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.findings import Findings
from aspland.daemon.job.goal_sets import GoalSets, Trial, as_set, members
from aspland.daemon.job.publisher import Publisher
from aspland.daemon.job.report_handler import SLICE_OVER, ReportHandler, Stage
from aspland.protocol import reports
from aspland.protocol.results import Explanation, Result

_NAME = "explain"


class _FirstPlanHandler(ReportHandler):
    """For a stage that only asks whether there is a plan."""

    def __init__(self, publisher: Publisher) -> None:
        super().__init__(publisher)
        self.reached: list[int] = []

    def handle(self, log: FilteringBoundLogger, sender: str, report: reports.Report) -> None:
        if self.verdict is None:
            super().handle(log, sender, report)
            if isinstance(report, reports.PlanFound):
                self.reached = report.reached
                self.verdict = self.verdict or policy.Finish("cancelled", "found a plan")


class ExplanationStages:
    """`first` is the report handler of the stage that showed that there is no plan."""

    def __init__(self, first: ReportHandler, log: FilteringBoundLogger) -> None:
        self.refutation = ""
        self._publisher = first.publisher
        self._log = log.bind(solver=_NAME)
        self._names = first.goals
        self._sets = GoalSets(len(self._names))
        self._sets.suspect(as_set(first.suspects))
        self._witnesses: dict[int, Findings] = {}
        self._failure = ""
        self._trial: Trial
        self._handler: ReportHandler

    @property
    def complete(self) -> bool:
        return not _unproved(self._explanation())

    def next_stage(self) -> Stage | None:
        if self.refutation or (chosen := self._sets.next_trial()) is None:
            return None
        self._trial, seconds = chosen
        aim, goals = self._trial
        kind: Callable[[Publisher], ReportHandler]
        if aim == "optimize":
            known, kind, what = self._witnesses[goals], ReportHandler, "the cheapest plan"
        else:
            known, kind, what = Findings(), _FirstPlanHandler, "a plan"
        self._handler = kind(self._publisher.for_further_stage(known, progress=False))
        note = f"looking for {what} for {goals.bit_count()} of the {len(self._names)} goals"
        self._publisher.progress(self._log, _NAME, reports.Progress(note))
        return Stage(self._handler, goals=members(goals), seconds=seconds)

    def conclude(self, verdict: policy.Finish) -> None:
        handler, trial = self._handler, self._trial
        findings = handler.publisher.findings
        if handler.refuted:
            self.refutation = verdict.message
        elif verdict.status == "unsolvable":
            self._sets.learn_unsolvable(trial.goals)
            self._sets.suspect(as_set(handler.suspects) & trial.goals)
        elif isinstance(handler, _FirstPlanHandler) and findings.plan is not None:
            self._learn_plan(trial.goals | as_set(handler.reached), findings)
        else:
            if findings.plan is not None:
                self._learn_plan(trial.goals, findings)
            if verdict == SLICE_OVER:
                self._sets.postpone(trial)
            else:
                self._sets.close(trial)
                self._failure = self._failure if verdict.status == "optimal" else verdict.message
        if self._sets.contradictory:
            self.refutation = (
                "a checked plan reaches goals that were said to have none; this is a bug"
            )

    def _learn_plan(self, goals: int, findings: Findings) -> None:
        """A bound for fewer goals holds for these too, so all findings carry over."""
        known = self._witnesses.get(goals)
        if known is None or Fraction(findings.cost or 0) <= Fraction(known.cost or 0):
            self._witnesses[goals] = findings
        self._sets.learn_solvable(goals)
        if _is_optimal(self._witnesses[goals]):
            self._sets.close(Trial("optimize", goals))

    def amend(self, result: Result, stopped: str) -> Result:
        """`stopped` says what cut the job short, if anything did."""
        explanation = self._explanation()
        message = result.message
        if unproved := _unproved(explanation):
            message += f"; it was not shown that {' or that '.join(unproved)}"
            message += f": {stopped or self._failure}"
        return replace(result, explanation=explanation, message=message)

    def _explanation(self) -> Explanation:
        sets, achievable = self._sets, self._sets.achievable
        witness = Findings() if achievable is None else self._witnesses[achievable]
        return Explanation(
            conflict=self._named(sets.conflict),
            minimal=sets.minimal,
            achievable=self._named(achievable or 0),
            given_up=self._named(sets.everything & ~(achievable or 0)),
            maximal=sets.maximal,
            best=witness.incumbent,
            optimal=_is_optimal(witness),
        )

    def _named(self, goals: int) -> list[str]:
        return [self._names[number] for number in members(goals)]


def _unproved(explanation: Explanation) -> list[str]:
    claims = {
        "the conflict is minimal": explanation.minimal,
        "the achievable goals are maximal": explanation.maximal,
        "their plan is optimal": explanation.optimal or explanation.best is None,
    }
    return [claim for claim, proved in claims.items() if not proved]


def _is_optimal(findings: Findings) -> bool:
    return findings.cost is not None and findings.cost == findings.lower
