"""Reads the message of an unsolvable task, and has a judge check each claim in it.

A clause of an unknown form fails, and so does one that is not about what the one before it needs.
Nothing here imports aspland.
"""

import re
from typing import ClassVar

_PARTS = {
    "TERM": r"(#\d+)",
    "NEED": r"((?:a value for )?#\d+)",
    "PLACE": r"([\w.]+:\d+:\d+)",
    "NAME": r"([\w-]+)",
    "TYPES": r"([\w-]+(?: or [\w-]+)*)",
    "NUMBER": r"(-?[\d./]+)",
    "GIVEN": r"(, given the constraints)?",
}
_NO_OBJECT = "needs an object of type TYPES, and there is none"
_MISFIT = "(?:: NAME is not of type TYPES, as NAME at PLACE requires)?"


def _read(form, text):
    for word, pattern in _PARTS.items():
        form = form.replace(word, pattern)
    return (found := re.fullmatch(form, text)) and found.groups()


def check(judge, message):
    """Returns the names of the forms that the message has, the headline's first."""
    text, terms = judge.take_terms(message.replace("(though ", "though ").replace(" is),", " is,"))
    return _Reader(judge, terms).check(text)


class _Reader:
    """`needs` are what the message has led to so far. None stands for a gap in a long chain."""

    def __init__(self, judge, terms):
        self._judge, self._terms, self._needs = judge, terms, []

    def check(self, text):
        headline, _, cause = text.partition(": ")
        forms = [self._one_of(self._HEADLINES, headline)]
        if headline.endswith("given the constraints"):
            forms[0] += ", constrained"
        if cause:
            assert forms[0] in ("one goal", "constraints")
            forms += [self._one_of(self._CLAUSES, clause) for clause in cause.split("; ")]
        return forms

    def _one_of(self, forms, text):
        for form, check in forms.items():
            if (parts := _read(form, text)) is not None:
                check(self, *map(self._restored, parts))
                return check.__name__.strip("_").replace("_", " ")
        raise AssertionError(f"no known claim: {text}")

    def _restored(self, part):
        """A list of several claims keeps its placeholders."""
        found = part and re.fullmatch(r"(a value for )?#(\d+)", part)
        if not found:
            return part
        term = self._terms[int(found[2])]
        return f"(= {term} {term})" if found[1] else term

    def _about(self, need):
        assert self._needs[-1] in (need, None), f"{need} does not follow {self._needs[-1]}"
        self._judge.never(need)

    def _leads_to(self, need):
        self._judge.never(need)
        self._needs.append(need)

    def _whole_goal(self, given):
        self._judge.no_plan(None, constrained=bool(given))

    def _one_goal(self, goal, given):
        self._judge.no_plan([goal], constrained=bool(given))
        self._needs.append(goal)

    def _two_goals(self, first, second, given):
        self._judge.no_plan([first, second], constrained=bool(given))

    def _constraints(self):
        self._judge.no_plan([], constrained=True)

    def _part_of_the_goal(self, need):
        [goal] = self._needs
        self._judge.implies(goal, need)
        self._leads_to(need)

    def _part_of_a_constraint(self, place, need):
        assert not self._needs
        self._judge.constraint_needs(place, need)
        self._leads_to(need)

    def _actions(self, achievers, need, blocked):
        self._only(achievers, need)
        for claim in blocked.split(" and "):
            form = (
                "(#\\d+|one) needs NEED(?: (at|for its effect at) PLACE)?(?:, among other things)?"
            )
            parts = _read(form, claim)
            assert parts, claim
            action, lacking, how, place = map(self._restored, parts)
            self._judge.action_needs(action, need, lacking, place, for_effect=how != "at")
            self._judge.never(lacking)
        self._needs.append(lacking)

    def _only(self, achievers, need):
        self._about(need)
        names = [self._restored(name) for name in re.split(", | or ", achievers)]
        others = int(names.pop().split()[0]) if names[-1].endswith(" other actions") else 0
        listed, (sure, possible) = set(names), self._judge.achievers(need)
        assert listed <= possible and len(sure - listed) <= others <= len(possible - listed)

    def _cases(self, choice, need):
        self._about(choice)
        self._judge.is_part(need, choice)
        self._leads_to(need)

    def _rule(self, derived, place, need):
        self._about(derived)
        self._judge.rule_needs(derived, place, need)
        self._leads_to(need)

    def _negated_rule(self, negation, need, place):
        self._about(negation)
        self._judge.is_at(place, ":derived")
        self._judge.implies(negation, need)
        self._leads_to(need)

    def _gap(self):
        self._needs.append(None)

    def _circle(self):
        assert self._needs[-1] in self._needs[:-1] or None in self._needs

    def _no_achiever(self, need):
        self._about(need)
        assert not self._judge.achievers(need)[0]

    def _missing_fact(self, atom, mirrored, *misfit):
        self._no_achiever(atom)
        assert not mirrored or self._judge.holds_at_first(mirrored)
        self._misfit(*misfit)

    def _lasting_fact(self, atom, *misfit):
        self._missing_fact(f"(not {atom})", None, *misfit)

    def _no_rule(self, atom, *misfit):
        self._missing_fact(atom, None, *misfit)

    def _misfit(self, thing, types, user, place):
        if thing:
            assert thing not in self._judge.members(types.split(" or "))
            self._judge.is_at(place, user)

    def _no_object(self, need, types):
        self._about(need)
        assert not self._judge.members(types.split(" or "))

    def _no_object_for_an_action(self, achievers, need, action, place, types):
        self._only(achievers, need)
        self._no_object(need, types)
        self._judge.is_at(place, ":action", action)

    def _no_value(self, function):
        assert function in self._needs[-1]
        assert not self._judge.values(function)

    def _never(self, need):
        self._about(need)

    def _bounds(self, need, bounds):
        self._about(need)
        for claim in re.split(" and (?=#)", bounds):
            self._one_of(self._BOUNDS, claim)

    def _between(self, function, low, high):
        assert function in self._needs[-1]
        self._judge.stays_between(function, low, high)

    _HEADLINES: ClassVar = {
        "the goal cannot be reached from the initial stateGIVEN": _whole_goal,
        "the goal TERM is unreachableGIVEN": _one_goal,
        "the goals TERM and TERM exclude each otherGIVEN": _two_goals,
        "the constraints cannot be kept": _constraints,
    }
    _CLAUSES: ClassVar = {
        "it needs NEED": _part_of_the_goal,
        "the constraint at PLACE needs NEED": _part_of_a_constraint,
        f"only (.+) could achieve NEED, but NAME at PLACE {_NO_OBJECT}": _no_object_for_an_action,
        "only (.+) could achieve NEED, but (.+)": _actions,
        "no case of TERM can hold: one needs NEED": _cases,
        "TERM is derived, but the rule at PLACE needs NEED": _rule,
        "TERM needs NEED, because of the rule at PLACE": _negated_rule,
        "and so on": _gap,
        "so these needs go round in a circle, and none of them holds at first": _circle,
        "TERM does not hold at first, and nothing achieves it": _no_achiever,
        f"TERM is not in :init(?: though TERM is)?, and no action adds it{_MISFIT}": _missing_fact,
        f"TERM is in :init, and no action deletes it{_MISFIT}": _lasting_fact,
        f"no rule derives TERM{_MISFIT}": _no_rule,
        f"TERM {_NO_OBJECT}": _no_object,
        "TERM has no value in :init, and no action gives it one": _no_value,
        "NEED (?:is never true|never holds|is unreachable too)": _never,
        "NEED never holds: (.+)": _bounds,
    }
    _BOUNDS: ClassVar = {
        "TERM stays between NUMBER and NUMBER": _between,
        "TERM is always (?=NUMBER)NUMBER": _between,
        "TERM is never below NUMBER()": _between,
        "TERM is never above ()NUMBER": _between,
    }
