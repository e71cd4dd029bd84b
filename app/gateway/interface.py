"""The requests and replies of planning-as-a-service, whose field names these are.

See https://github.com/AI-Planning/planning-as-a-service for the service itself.
"""

import math
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from aspland import answers
from aspland.protocol.jobs import InputFile
from aspland.protocol.results import PROVED, Result, bound_text
from aspland.protocol.text import printable

Json = dict[str, Any]
PENDING: Json = {"status": "PENDING"}


class Package(NamedTuple):
    """Editors show a plan without our words about it, so a user chooses to get unproved ones."""

    title: str
    description: str
    gives_unproved: bool


PACKAGES = {
    "aspland": Package(
        "aspland: optimal plans",
        "Gives a plan only if it is proved that none is cheaper.",
        gives_unproved=False,
    ),
    "aspland-anytime": Package(
        "aspland: best plan in time, not always optimal",
        "Gives the best plan found within the time limit, and says whether it is proved optimal.",
        gives_unproved=True,
    ),
}


class Submission(Struct, frozen=True):
    """The body of a request to solve. Clients add fields of their own, which are ignored."""

    domain: str
    problem: str
    time_limit: float | str | None = None

    def files(self) -> list[InputFile]:
        """The names are ours, so that the text is never taken for a logic program."""
        texts = {"domain.pddl": self.domain, "problem.pddl": self.problem}
        return [InputFile(name, text.removeprefix("\ufeff")) for name, text in texts.items()]

    def seconds(self, most: float) -> float:
        """A form sends a number as text, and a blank field as empty text. Raises ValueError."""
        if self.time_limit is None or self.time_limit == "":
            return most
        try:
            seconds = float(self.time_limit)
        except ValueError:
            seconds = math.nan
        if not seconds > 0:
            raise ValueError("time_limit must be a positive number of seconds")
        return min(seconds, most)


class Check(Struct, frozen=True):
    """The body of a request for the answer."""

    adaptor: Literal["planning_editor_adaptor"] | None = None


def manifest(name: str, time_limit: float) -> Json:
    arguments = [
        {"name": "domain", "type": "file", "description": "the PDDL domain"},
        {"name": "problem", "type": "file", "description": "the PDDL problem"},
        {
            "name": "time_limit",
            "type": "int",
            "description": f"in seconds, {time_limit:g} at most",
            "default": math.ceil(time_limit),
        },
    ]
    solve = {
        "args": arguments,
        "call": "aspland solve {domain} {problem} --time-limit {time_limit}",
        "return": {"type": "generic", "files": "plan"},
    }
    return {
        "package_name": name,
        "name": PACKAGES[name].title,
        "description": PACKAGES[name].description,
        "runnable": True,
        "install-size": "unknown",
        "dependencies": [],
        "endpoint": {"services": {"solve": solve}},
    }


class Answer(NamedTuple):
    """A finished job. `report` is the path of its page."""

    result: Result
    package: Package
    report: str

    @property
    def steps(self) -> list[str] | None:
        given = self.result.status == "optimal" or self.package.gives_unproved
        return self.result.plan if given else None

    def plain(self) -> Json:
        """In this form "ok" means only that the job has ended."""
        failed = self.steps is None and self.result.status not in PROVED
        plan = f"{self.result.plan_text()}; {self._verdict()}\n"  # Scripts stop at the first ";".
        result = {
            "call": "aspland solve domain.pddl problem.pddl",
            "output": {} if self.steps is None else {"plan": plan},
            "output_type": "generic",
            "stdout": self._log(),
            "stderr": self._verdict() if failed else "",
        }
        return {"status": "ok", "result": result, "aspland": self._facts()}

    def for_editor(self) -> Json:
        """The form that the planning.domains editor asks for."""
        if self.steps is None:
            result: Json = {"parse_status": "err", "output": "", "error": self._log(), "plan": []}
            return {"status": "error", "result": result, "aspland": self._facts()}
        result = {
            "parse_status": "ok",
            "type": "full",
            "output": self._log(),
            "length": len(self.steps),
            "plan": [{"name": step, "action": step} for step in self.steps],
        }
        plans = [{"status": "ok", "result": result}]
        return {"status": "ok", "plans": plans, "aspland": self._facts()}

    def _facts(self) -> Json:
        names = ("status", "cost", "lower_bound", "message", "warnings", "seconds")
        return {name: getattr(self.result, name) for name in names} | {"report": self.report}

    def _log(self) -> str:
        warnings = [f"warning: {printable(warning)}" for warning in self.result.warnings]
        return "\n".join([self._verdict(), *warnings, f"report: {self.report}", ""])

    def _verdict(self) -> str:
        """VS Code shows the cost that a line ends with."""
        result = self.result
        if result.status == "optimal":
            return printable(f"optimal, {answers.worth(result)}")
        verdict = f"{result.status}: {result.message}"
        if result.plan is not None:
            bound = bound_text(result.lower_bound, "infinity")
            verdict += "; the best plan is not proved optimal"
            verdict += f": lower bound {bound}, {answers.worth(result)}"
            if self.steps is None:
                verdict += "; the package aspland-anytime gives such plans"
        return printable(verdict)
