"""The rounds after `unsolvable`, each on some of the goals, and their Explanation. No processes."""

from fractions import Fraction

from msgspec.structs import replace
from structlog.typing import FilteringBoundLogger

from aspland.daemon import policy
from aspland.daemon.job.findings import Standing
from aspland.daemon.job.goal_sets import Blame, Trial, as_set, members
from aspland.daemon.job.publisher import Announcer
from aspland.daemon.job.report_handler import OUT_OF_TURN, Question, Referee
from aspland.protocol import reports
from aspland.protocol.results import Explanation, Result

_NAME = "explain"


class _FirstPlanReferee(Referee):
    """For a round that only asks whether there is a plan."""

    def __init__(self, announcer: Announcer) -> None:
        super().__init__(announcer)
        self.reached: list[int] = []

    def hear(self, log: FilteringBoundLogger, sender: str, report: reports.Report) -> None:
        if self.verdict is None:
            super().hear(log, sender, report)
            if isinstance(report, reports.PlanFound):
                self.reached = report.reached
                self.verdict = self.verdict or policy.Finish("cancelled", "found a plan")


class Inquiry:
    """`first` is the referee of the round that showed that there is no plan."""

    def __init__(self, first: Referee, log: FilteringBoundLogger) -> None:
        self.refutation = ""
        self._announcer = first.announcer
        self._log = log.bind(solver=_NAME)
        self._names = first.goals
        self._blame = Blame(len(self._names))
        self._blame.suspect(as_set(first.suspects))
        self._witnesses: dict[int, Standing] = {}
        self._setback = ""
        self._trial: Trial
        self._referee: Referee

    @property
    def complete(self) -> bool:
        return not _unproved(self._explanation())

    def next_question(self) -> Question | None:
        if self.refutation or (chosen := self._blame.next_trial()) is None:
            return None
        self._trial, seconds = chosen
        aim, goals = self._trial
        if aim == "optimize":
            known, kind, what = self._witnesses[goals], Referee, "the cheapest plan"
        else:
            known, kind, what = Standing(), _FirstPlanReferee, "a plan"
        self._referee = kind(self._announcer.for_further_round(known, progress=False))
        note = f"looking for {what} for {goals.bit_count()} of the {len(self._names)} goals"
        self._announcer.progress(self._log, _NAME, reports.Progress(note))
        return Question(self._referee, goals=members(goals), seconds=seconds)

    def conclude(self, verdict: policy.Finish) -> None:
        referee, trial = self._referee, self._trial
        standing = referee.announcer.standing
        if referee.refuted:
            self.refutation = verdict.message
        elif verdict.status == "unsolvable":
            self._blame.learn_unsolvable(trial.goals)
            self._blame.suspect(as_set(referee.suspects) & trial.goals)
        elif isinstance(referee, _FirstPlanReferee) and standing.plan is not None:
            self._learn_plan(trial.goals | as_set(referee.reached), standing)
        else:
            if standing.plan is not None:
                self._learn_plan(trial.goals, standing)
            if verdict == OUT_OF_TURN:
                self._blame.postpone(trial)
            else:
                self._blame.close(trial)
                self._setback = self._setback if verdict.status == "optimal" else verdict.message
        if self._blame.contradictory:
            self.refutation = (
                "a checked plan reaches goals that were said to have none; this is a bug"
            )

    def _learn_plan(self, goals: int, standing: Standing) -> None:
        """A bound for fewer goals holds for these too, so the whole standing carries over."""
        known = self._witnesses.get(goals)
        if known is None or Fraction(standing.cost or 0) <= Fraction(known.cost or 0):
            self._witnesses[goals] = standing
        self._blame.learn_solvable(goals)
        if _is_optimal(self._witnesses[goals]):
            self._blame.close(Trial("optimize", goals))

    def amend(self, result: Result, stopped: str) -> Result:
        """`stopped` says what cut the job short, if anything did."""
        explanation = self._explanation()
        message = result.message
        if unproved := _unproved(explanation):
            message += f"; it was not shown that {' or that '.join(unproved)}"
            message += f": {stopped or self._setback}"
        return replace(result, explanation=explanation, message=message)

    def _explanation(self) -> Explanation:
        blame, achievable = self._blame, self._blame.achievable
        witness = Standing() if achievable is None else self._witnesses[achievable]
        return Explanation(
            conflict=self._named(blame.conflict),
            minimal=blame.minimal,
            achievable=self._named(achievable or 0),
            given_up=self._named(blame.everything & ~(achievable or 0)),
            maximal=blame.maximal,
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


def _is_optimal(standing: Standing) -> bool:
    return standing.cost is not None and standing.cost == standing.lower
