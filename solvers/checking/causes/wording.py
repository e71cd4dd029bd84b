"""Put the reason why there is no plan into words."""

from collections.abc import Sequence
from fractions import Fraction

from aspland.solvers.checking.causes import tuning
from aspland.solvers.checking.causes.chain import Chain, Link, mirror
from aspland.solvers.checking.causes.grounded import GroundChain
from aspland.solvers.checking.causes.needs import Need, has_value
from aspland.solvers.checking.causes.reason import Reason
from aspland.solvers.checking.causes.ways import Way, Ways
from aspland.solvers.checking.validation.numbers import exact
from aspland.solvers.task.formulas import functions_in, occurrences
from aspland.solvers.task.lifted import Atom, Comparison, Compound, Derivation, Parameter, Schema
from aspland.solvers.task.source import Place

_MAX_LINKS = 4
"""A longer chain loses its middle."""

_MAX_NAMES = 3

_MAX_CHARACTERS = 1_500
"""Huge conditions make a message that nobody reads."""

_CIRCLE = "so these needs go round in a circle, and none of them holds at first"


def message(reason: Reason) -> str:
    """A headline, and after a colon the clauses that lead to its cause, if there are any."""
    headline, cause = _headline(reason), "; ".join(_clauses(reason))
    fits = len(headline) + len(cause) <= _MAX_CHARACTERS
    return f"{headline}: {cause}" if cause and fits else headline


def _headline(reason: Reason) -> str:
    given = ", given the constraints" if reason.constraints else ""
    names = [goal.name for goal in reason.goals]
    fits = sum(map(len, names)) <= _MAX_CHARACTERS
    match names:
        case [] if reason.constraints:
            return "the constraints cannot be kept"
        case [name] if fits:
            return f"the goal {name} is unreachable{given}"
        case [first, second] if fits and reason.clash:
            return f"the goals {first} and {second} exclude each other{given}"
    return f"the goal cannot be reached from the initial state{given}"


def _clauses(reason: Reason) -> list[str]:
    chain = reason.chain
    if chain is None:
        return []
    if isinstance(chain, GroundChain):
        return _ground_clauses(chain)
    wording = Wording(chain.ways)
    need, clauses = wording.need(chain.goal), wording.clauses(chain)
    if reason.constraints:
        return [f"the constraint at {reason.constraints[0].place} needs {need}", *clauses]
    return clauses if need == reason.goals[0].name else [f"it needs {need}", *clauses]


def _ground_clauses(chain: GroundChain) -> list[str]:
    names, needs = chain.task.names, [chain.goal, *(link.need for link in chain.links)]
    steps = [
        f"{_only([name or 'an axiom' for name in link.achievers], names[fluent])}, "
        f"but {link.blocked or 'one'} needs {names[link.need]}"
        for fluent, link in zip(needs, chain.links, strict=False)
    ]
    dead_end = f"{names[needs[-1]]} does not hold at first, and nothing achieves it"
    return [*_shortened(steps), _CIRCLE if needs[-1] in needs[:-1] else dead_end]


def _only(achievers: Sequence[str], need: str) -> str:
    names = list(dict.fromkeys(achievers))
    if len(names) > _MAX_NAMES + 1:
        names[_MAX_NAMES:] = [f"{len(names) - _MAX_NAMES} other actions"]
    listed = " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"only {listed} could achieve {need}"


def _shortened(steps: list[str]) -> list[str]:
    if len(steps) <= _MAX_LINKS:
        return steps
    head = _MAX_LINKS // 2
    return [*steps[:head], "and so on", *steps[head + 1 - _MAX_LINKS :]]


class Wording:
    """Of the chains of a lifted task."""

    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._task = ways.task

    def clauses(self, chain: Chain) -> list[str]:
        needs = [chain.goal, *(link.need for link in chain.links)]
        steps = [
            self._step(need, link, chain.others if link is chain.links[0] else [])
            for need, link in zip(needs, chain.links, strict=False)
        ]
        last = _CIRCLE if needs[-1] in needs[:-1] else self._dead_end(needs[-1])
        if not last and steps:
            last = f"{self.need(needs[-1])} is unreachable too"
        return [*_shortened(steps), last] if last else []

    def need(self, need: Need) -> str:
        condition = need.condition
        left = condition.left if isinstance(condition, Comparison) else None
        if isinstance(left, Atom) and need == has_value(left):
            return f"a value for {self._task.show(left)}"
        return self._task.show(need.as_condition())

    def _step(self, need: Need, link: Link, others: list[Link]) -> str:
        ways, origin = self._ways.to(need), link.way.origin
        if origin is None:
            return f"no case of {self.need(need)} can hold: one needs {self.need(link.need)}"
        if isinstance(origin, Derivation):
            rule = f"the rule at {link.part.place}"
            if need.positive:
                return f"{self.need(need)} is derived, but {rule} needs {self.need(link.need)}"
            return f"{self.need(need)} needs {self.need(link.need)}, because of {rule}"
        blocked = " and ".join(map(self._blocked, [*others[: tuning.BLOCKED_ACTIONS - 1], link]))
        return f"{self._achievers(need, ways)}, but {blocked}"

    def _achievers(self, need: Need, ways: list[Way]) -> str:
        names = [self._task.spelling[way.origin.name] for way in ways if way.origin]
        return _only(names, self.need(need))

    def _blocked(self, link: Link) -> str:
        schema = link.way.origin
        assert isinstance(schema, Schema)
        action = self._task.show(
            Atom(schema.name, tuple(link.binding[p.name] for p in schema.parameters))
        )
        where = f"at {_mention(schema, link.written)}"
        if link.part.place:
            where = f"for its effect at {link.part.place}"
        more = ", among other things" if link.blockers > 1 else ""
        return f"{action} needs {self.need(link.need)} {where}{more}"

    def _dead_end(self, need: Need) -> str:
        """Why there is no way to a need, or nothing if there is one."""
        ways = self._ways.to(need)
        if ways:
            return self._without_objects(need, ways)
        condition = need.condition
        if isinstance(condition, Comparison):
            return self._never(need, condition)
        if isinstance(condition, Compound) or condition.name == "=":
            return f"{self.need(need)} is never true"
        atom = self._task.show(condition)
        if condition.name in self._ways.rules:
            return f"no rule derives {atom}{self._misfit(need)}"
        if not need.positive:
            return f"{atom} is in :init, and no action deletes it{self._misfit(need)}"
        other = mirror(need)
        hint = (
            f" (though {self._task.show(other)} is)" if other and other in self._task.init else ""
        )
        return f"{atom} is not in :init{hint}, and no action adds it{self._misfit(need)}"

    def _misfit(self, need: Need) -> str:
        for way in self._ways.ignoring_types(need):
            if way.origin and (parameter := self._ways.misfit(way)):
                name = self._task.spelling[way.binding[parameter.name]]
                user = f"{self._task.spelling[way.origin.name]} at {way.origin.place}"
                return f": {name} is not of type {_types(parameter)}, as {user} requires"
        return ""

    def _without_objects(self, need: Need, ways: list[Way]) -> str:
        for way in ways:
            for parameter in way.parameters:
                if not self._ways.members(parameter):
                    lack = f"needs an object of type {_types(parameter)}, and there is none"
                    if not isinstance(schema := way.origin, Schema):
                        return f"{self.need(need)} {lack}" if len(ways) == 1 else ""
                    name = self._task.spelling[schema.name]
                    return f"{self._achievers(need, ways)}, but {name} at {schema.place} {lack}"
        return ""

    def _never(self, need: Need, comparison: Comparison) -> str:
        functions = dict.fromkeys(functions_in(comparison))
        undefined = [function for function in functions if self._ways.spans.of(function) is None]
        if undefined:
            return (
                f"{self._task.show(undefined[0])} has no value in :init, and no action gives it one"
            )
        bounds = [text for function in functions if (text := self._span(function))]
        return f"{self.need(need)} never holds{': ' if bounds else ''}{' and '.join(bounds)}"

    def _span(self, function: Atom) -> str:
        span = self._ways.spans.of(function)
        assert span is not None
        low, high = (exact(end) if isinstance(end, Fraction) else "" for end in span)
        name = self._task.show(function)
        if low and high:
            return (
                f"{name} is always {low}"
                if low == high
                else f"{name} stays between {low} and {high}"
            )
        if low or high:
            return f"{name} is never below {low}" if low else f"{name} is never above {high}"
        return ""


def _types(parameter: Parameter) -> str:
    return " or ".join(sorted(parameter.types))


def _mention(schema: Schema, written: Need) -> Place:
    """Where a part of a precondition is, going by the first atom or comparison in it."""
    first = next((found.leaf for found in occurrences(written.condition)), None)
    return next((place for test, place in schema.mentions if test == first), schema.place)
