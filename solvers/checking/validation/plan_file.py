"""Read the steps of a plan file, as people and other planners write them."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from aspland.protocol.text import printable
from aspland.solvers.checking.validation.logs import plan_span
from aspland.solvers.task.source import QUOTED_CHARACTERS, Place, Source

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?"
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_NAME = r"\w[^\s(),;:\[\]]*"

_BLANK = re.compile(r"(?:\s|;.*)*+")
_LINE_END = re.compile(r"[ \t]*(?:;.*)?$", re.MULTILINE)
_ROUND_STAMP = re.compile(r"step[ \t]*([0-9]+)\.([0-9]+)[ \t]*:", re.IGNORECASE)
_STAMP = re.compile(
    rf"(?:step[ \t]*)?({_NUMBER})(?:[ \t]*:|\)|(?=\s*\()|(?<=\.)(?=[ \t]))", re.IGNORECASE
)
_DURATION = re.compile(
    rf"[ \t]*(?:\[ *(?:D: *)?{_NUMBER}(?: *; *C: *{_NUMBER})? *\]\)?|{_NUMBER}(?=[ \t]*(?:;|$)))",
    re.IGNORECASE | re.MULTILINE,
)
_TOKEN = re.compile(rf'{_STRING}|;.*|\s+|[^\s(),;"]+|.')
_WHOLE_LINE = re.compile(r"\((.*)\)")
_CALL = re.compile(rf"({_NAME})\(")
_LONE_NAME = re.compile(rf"{_NAME}(?={_LINE_END.pattern})", re.MULTILINE)
_BARE_WORDS = re.compile(rf"{_NAME}(?:[ \t]+(?:{_STRING}|[^\s;\[])++)*")
_HEADER = re.compile(r"SequentialPlan:", re.IGNORECASE)

_FF_GOAL_STEP = "reach-goal"
"""FF ends a plan for a disjunctive goal with this action of its own making."""


class Time(NamedTuple):
    """Madagascar splits a step into rounds, so its `STEP 0.10` comes after `STEP 0.9`."""

    value: Decimal
    round: Decimal = Decimal(0)


class Step(NamedTuple):
    """`number` counts from 1 in the order of the file. `call` is the step without its brackets."""

    number: int
    call: str
    time: Time | None
    place: Place

    @property
    def label(self) -> str:
        return f"step {self.number} ({self.call})"


def read_plan(source: Source, is_action: Callable[[str], bool]) -> list[list[Step]]:
    """The steps in groups that share a time, earliest first. Raises InvalidInput.

    `is_action` tells whether a text such as `walk a b` names an action of the task.
    """
    steps = _Reader(source, is_action).steps()
    if steps and steps[-1].call.casefold() == _FF_GOAL_STEP and not is_action(steps[-1].call):
        steps.pop()
    return _by_time(steps)


def _by_time(steps: list[Step]) -> list[list[Step]]:
    groups: dict[Time, list[Step]] = {}
    for step in steps:
        if (step.time is None) != (steps[0].time is None):
            has, lacks = (step, steps[0]) if step.time else (steps[0], step)
            raise step.place.invalid(
                f"{has.label} has a time stamp and {lacks.label} has none; "
                "give one to every step or to none"
            )
        groups.setdefault(step.time or Time(Decimal(step.number)), []).append(step)
    return [groups[time] for time in sorted(groups)]


class _Reader:
    """A time stamp holds for the next step, and for those that follow it on the same line."""

    def __init__(self, source: Source, is_action: Callable[[str], bool]) -> None:
        self._source = source
        self._is_action = is_action
        self._at, self._end = plan_span(source, is_action)
        self._time: Time | None = None
        self._first_on_line = True
        self._in_call_syntax = False

    def steps(self) -> list[Step]:
        steps: list[Step] = []
        while self._take(_BLANK) and self._at < self._end:
            if not steps and self._take(_HEADER):
                self._in_call_syntax = True
            elif stamp := self._take(_ROUND_STAMP) or self._take(_STAMP):
                self._time = Time(*map(Decimal, stamp.groups()))
            else:
                steps.append(self._step(len(steps) + 1))
        return steps

    def _step(self, number: int) -> Step:
        place = Place(self._source, self._at)
        step = Step(number, self._call(place), self._time, place)
        if not step.call:
            raise place.invalid("expected a step such as '(name argument ...)', found '()'")
        spaced = step.call.replace("\t", " ")
        if printable(spaced) != spaced and not self._is_action(step.call):
            raise place.invalid(f"control character in '{printable(spaced[:QUOTED_CHARACTERS])}'")
        self._take(_DURATION)
        self._first_on_line = bool(self._take(_LINE_END))
        if self._first_on_line:
            self._time = None
        return step

    def _call(self, place: Place) -> str:
        # The name of a SAS operator is any line of text, whose brackets need not match.
        if self._first_on_line and (line := self._peek(_WHOLE_LINE)) and self._is_action(line[1]):
            self._at = line.end()
            return line[1].strip()
        if self._source.text[self._at] == "(":
            return " ".join(self._bracketed(commas=False))
        if call := self._peek(_CALL):
            self._at, self._in_call_syntax = call.end(1), True
            return " ".join([call[1], *self._bracketed(commas=True)])
        if self._time and (words := self._take(_BARE_WORDS)):
            return words[0]
        name = self._peek(_LONE_NAME)
        if name and (self._in_call_syntax or self._is_action(name[0])):
            self._at = name.end()
            return name[0]
        found = self._source.text[self._at : self._at + QUOTED_CHARACTERS].partition("\n")[0]
        raise place.invalid(
            f"expected a step such as '(name argument ...)', found '{printable(found)}'"
        )

    def _bracketed(self, *, commas: bool) -> list[str]:
        """The terms between the bracket here and its partner. Inner terms stay in one piece."""
        opening = Place(self._source, self._at)
        self._at += 1
        terms, depth = [""], 0
        while match := self._take(_TOKEN):
            token = match[0]
            if token == ")" and depth == 0:
                return [term for term in terms if term]
            depth += (token == "(") - (token == ")")
            blank = token.isspace() or token[0] == ";"
            if depth == 0 and (blank or (commas and token == ",")):
                terms.append("")
            else:
                terms[-1] += " " if blank else token
        raise opening.invalid("this '(' is never closed")

    def _peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._source.text, self._at, self._end)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := self._peek(pattern):
            self._at = match.end()
        return match
