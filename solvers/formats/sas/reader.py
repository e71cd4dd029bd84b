"""Fast Downward's SAS format, version 3."""

from collections import Counter
from collections.abc import Callable, Collection
from typing import TypeVar

from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.model import BASIC, Action, Rule, Task, Variable
from aspland.solvers.task.source import QUOTED_CHARACTERS

VERSION = 3
ANY_VALUE = -1
"""In an effect that asks nothing of its variable beforehand."""

_PLAIN_DIGITS = 18
"""`int` may refuse a very long number, so one with more digits takes the careful way."""

T = TypeVar("T")
_Effect = tuple[int, int | None, Rule]
"""A variable, the fluent that it must have before, and the change."""


def read_sas(name: str, text: str) -> Task:
    """The file's mutex groups are checked for form and then ignored: we trust only our own."""
    return _Reader(name, text).task()


def _fluent_name(line: str, variable: str) -> str:
    kind, _, atom = line.partition(" ")
    if kind not in ("Atom", "NegatedAtom"):
        return f"({variable} = {line})"
    predicate, _, arguments = atom.removesuffix(")").partition("(")
    text = f"({' '.join([predicate, *arguments.replace(',', ' ').split()])})"
    return text if kind == "Atom" else f"(not {text})"


class _Reader:
    def __init__(self, name: str, text: str) -> None:
        self._name = name
        self._lines = enumerate(text.split("\n"), 1)
        self._number = 0
        self._names: list[str] = []
        self._variables: list[Variable] = []
        self._variable_of: list[int] = []
        self._fluents: dict[str, int] = {}
        self._effects: dict[str, _Effect] = {}

    def task(self) -> Task:
        self._expect("begin_version")
        if (version := self._count()) != VERSION:
            place = f"{self._name}:{self._number}:1"
            raise UnsupportedInput(f"{place}: SAS version {version}, not {VERSION}")
        self._expect("end_version", "begin_metric")
        metric = self._count()
        self._expect("end_metric")
        for _ in range(self._count()):
            self._variable()
        for _ in range(self._count()):
            self._expect("begin_mutex_group")
            self._pairs()
            self._expect("end_mutex_group")
        self._expect("begin_state")
        init = tuple(self._fluent(i, self._count()) for i in range(len(self._variables)))
        self._expect("end_state", "begin_goal")
        goal = tuple(sorted(set(self._pairs())))
        self._expect("end_goal")
        actions = [self._action(bool(metric)) for _ in range(self._count())]
        axioms = [self._axiom(init) for _ in range(self._count())]
        for self._number, line in self._lines:  # noqa: B020
            if line.strip():
                raise self._error("text after the last section")
        return Task(
            names=tuple(self._names),
            variables=tuple(self._variables),
            init=init,
            goal=goal,
            actions=tuple(action for action in actions if action is not None),
            axioms=tuple(axiom for axiom in axioms if axiom is not None),
        )

    def _variable(self) -> None:
        self._expect("begin_variable")
        name = self._line()
        (layer,) = self._integers(1)
        size = self._count()
        if size < 1 or layer < BASIC or (layer != BASIC and size != 2):
            raise self._error("a variable needs a value, and a derived one exactly two")
        first = len(self._names)
        self._names += [_fluent_name(self._line(), name) for _ in range(size)]
        self._variable_of += [len(self._variables)] * size
        self._variables.append(Variable(first, size, layer))
        self._expect("end_variable")

    def _action(self, metric: bool) -> Action | None:
        self._expect("begin_operator")
        name = f"({' '.join(self._line().split())})"
        pre = set(self._pairs())
        entries = [self._cached(self._effects, self._effect) for _ in range(self._count())]
        (cost,) = self._integers(1)
        if cost < 0:
            raise self._error(f"{name} has the negative cost {cost}")
        self._expect("end_operator")
        pre.update([before for _, before, _ in entries if before is not None])
        written = [variable for variable, _, _ in entries]
        shared = (
            {v for v, n in Counter(written).items() if n > 1}
            if len(set(written)) < len(written)
            else ()
        )
        effects, conditional = [], []
        for variable, _, rule in entries:
            if not rule.conditions and variable not in shared:
                effects.append(rule.fluent)
            elif self._consistent(rule.conditions):
                conditional.append(rule)
        if not self._consistent(pre):
            return None
        changes = tuple(sorted(set(effects) - pre))
        return Action(name, tuple(sorted(pre)), changes, cost if metric else 1, tuple(conditional))

    def _effect(self, line: str) -> _Effect:
        match self._parse(line):
            case [count, *pairs, variable, before, after] if len(pairs) == 2 * count:
                conditions = map(self._fluent, pairs[::2], pairs[1::2])
            case _:
                raise self._error("an effect is its conditions, then variable, before and after")
        rule = Rule(tuple(sorted(set(conditions))), self._fluent(variable, after))
        if self._variables[variable].layer != BASIC:
            raise self._error("an operator sets a derived variable")
        return variable, None if before == ANY_VALUE else self._fluent(variable, before), rule

    def _axiom(self, init: tuple[int, ...]) -> Rule | None:
        self._expect("begin_rule")
        conditions = tuple(sorted(set(self._pairs())))
        variable, _, value = self._integers(3)
        fluent = self._fluent(variable, value)
        layer = self._variables[variable].layer
        if layer == BASIC:
            raise self._error("a rule sets a variable that is not derived")
        self._expect("end_rule")
        # Older translators also wrote the rules that derive a default, which change nothing.
        if fluent == init[variable] or not self._consistent(conditions):
            return None
        for condition in conditions:
            read = self._variable_of[condition]
            if self._variables[read].layer + (condition == init[read]) > layer:
                raise self._error("the rules are not stratified")
        return Rule(conditions, fluent)

    def _consistent(self, fluents: Collection[int]) -> bool:
        return len({self._variable_of[fluent] for fluent in fluents}) == len(fluents)

    def _pairs(self) -> list[int]:
        return [self._cached(self._fluents, self._pair) for _ in range(self._count())]

    def _pair(self, line: str) -> int:
        return self._fluent(*self._parse(line, 2))

    def _cached(self, known: dict[str, T], parse: Callable[[str], T]) -> T:
        """A large task repeats a few thousand distinct lines."""
        if (line := self._line()) not in known:
            known[line] = parse(line)
        return known[line]

    def _fluent(self, variable: int, value: int) -> int:
        if not 0 <= variable < len(self._variables):
            raise self._error(f"there is no variable {variable}")
        if not 0 <= value < self._variables[variable].size:
            raise self._error(f"variable {variable} has no value {value}")
        return self._variables[variable].first + value

    def _count(self) -> int:
        (number,) = self._integers(1)
        if number < 0:
            raise self._error(f"expected a number that is not negative, found {number}")
        return number

    def _integers(self, count: int) -> list[int]:
        line = self._line()
        return (
            [int(line)]
            if count == 1 and len(line) <= _PLAIN_DIGITS and line.isdecimal()
            else self._parse(line, count)
        )

    def _parse(self, line: str, count: int | None = None) -> list[int]:
        try:
            numbers = [int(word) for word in line.split()]
        except ValueError:
            raise self._error(
                f"expected whole numbers, found '{line[:QUOTED_CHARACTERS]}'"
            ) from None
        if count not in (None, len(numbers)):
            raise self._error(f"expected {count} number(s), found '{line[:QUOTED_CHARACTERS]}'")
        return numbers

    def _expect(self, *words: str) -> None:
        for word in words:
            if (line := self._line()).lower() != word:
                raise self._error(f"expected '{word}', found '{line[:QUOTED_CHARACTERS]}'")

    def _line(self) -> str:
        for self._number, line in self._lines:  # noqa: B020
            if stripped := line.strip():
                return stripped
        raise self._error("the file ends too early")

    def _error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self._name}:{self._number}:1: {cause}")
