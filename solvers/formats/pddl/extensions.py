"""The extensions of PDDL that we do not take, told apart from mistakes and from a user's names.

No file with one of them can be read, so they are looked for only once reading has failed. That
also finds an extension whose first effect is some other error, such as an unknown name.
"""

from collections.abc import Iterator
from typing import get_args

from aspland.solvers.formats.pddl.formulas import number
from aspland.solvers.formats.pddl.syntax import Group, Node, Word
from aspland.solvers.task.errors import UnsupportedInput
from aspland.solvers.task.lifted import TrajectoryOperator, UpdateOperator

_CONTINGENT = "contingent planning"
_NON_DETERMINISTIC = "non-deterministic planning"
_PROBABILISTIC = "probabilistic planning"
_TEMPORAL = "temporal planning"
_CONTINUOUS = "continuous change"
_UNCERTAIN_START = "an uncertain initial state"

_KEYWORDS = {
    keyword: extension
    for extension, keywords in {
        _CONTINGENT: ":observe :observation :observable :sense :sensor",
        _NON_DETERMINISTIC: ":weakgoal :stronggoal :strongcyclicgoal :conformantgoal",
        _PROBABILISTIC: ":goal-reward :horizon",
        "hierarchical planning": ":task :method :htn :tasks :subtasks :ordered-tasks "
        ":ordered-subtasks :expansion :only-in-expansions",
        "multi-agent planning": ":agent :agents :private",
        _TEMPORAL: ":durative-action :duration",
        _CONTINUOUS: ":process",
        "exogenous events": ":event",
        "PDDL 1.2 axioms; write :derived": ":axiom",
    }.items()
    for keyword in keywords.split()
}
"""No name of a user's starts with a colon."""

_OPERATORS = {
    "oneof": _NON_DETERMINISTIC,
    "unknown": "uncertainty",
    "probabilistic": _PROBABILISTIC,
    "observe": _CONTINGENT,
    "observes": _CONTINGENT,
}
_OPERATORS_IN_INIT = _OPERATORS | dict.fromkeys(("oneof", "unknown", "or"), _UNCERTAIN_START)
_REWARD_REQUIREMENTS = (":rewards", ":mdp")
_FORMULA_HEADS = {
    *("and", "or", "not", "imply", "forall", "exists", "when", "<", "<=", "=", ">=", ">"),
    *get_args(UpdateOperator),
    *get_args(TrajectoryOperator),
    *_OPERATORS,
}


def first_extension(definitions: list[Node]) -> UnsupportedInput | None:
    """The error for the first use of an extension. Naming it in `:requirements` is no use."""
    sections = [node for top in definitions if isinstance(top, Group) for node in top.items]
    finder = _Finder(sections)
    for section in sections:
        if (head := _head(section)) != ":requirements":
            for node in _nodes(section):
                if construct := finder.construct(node, head):
                    return node.place.unsupported(construct)
    return None


def _head(node: Node) -> str:
    return node.head if isinstance(node, Group) else node.key


def _nodes(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Group):
        for item in node.items:
            yield from _nodes(item)


def _entries(sections: list[Node], head: str) -> set[str]:
    named = (s for s in sections if isinstance(s, Group) and s.head == head)
    return {_head(entry) for section in named for entry in section.items[1:]}


class _Finder:
    def __init__(self, sections: list[Node]) -> None:
        predicates = _entries(sections, ":predicates")
        self._declared = predicates | _entries(sections, ":functions")
        self._formula_heads = predicates | _FORMULA_HEADS
        self._has_rewards = not _entries(sections, ":requirements").isdisjoint(_REWARD_REQUIREMENTS)

    def construct(self, node: Node, section: str) -> str | None:
        """The extension that starts at this node, with the word that shows it."""
        head = _head(node)
        if extension := _KEYWORDS.get(head) or self._built_in_function(head, section):
            return f"{extension} ('{head}')"
        if isinstance(node, Word) or not self._takes_a_formula(node):
            return None
        if extension := (_OPERATORS_IN_INIT if section == ":init" else _OPERATORS).get(head):
            return f"{extension} ('{head}')"
        return _timing(node, section)

    def _built_in_function(self, name: str, section: str) -> str | None:
        if name in self._declared or section not in (":action", ":metric"):
            return None
        if name == "goal-achieved" or (name == "reward" and self._has_rewards):
            return _PROBABILISTIC
        return _CONTINUOUS if name == "#t" else None

    def _takes_a_formula(self, group: Group) -> bool:
        """A user's predicate or function takes only objects, though functions may give them."""
        heads = {item.head for item in group.items if isinstance(item, Group)}
        return bool(heads & self._formula_heads if group.head in self._declared else heads)


def _timing(group: Group, section: str) -> str | None:
    match section, group.items:
        case ":init", [Word(key="at"), time, _] if number(time) is not None:
            return f"{_TEMPORAL} (timed initial literals)"
        case ":action", [Word(key="at" | "over"), Word(key="start" | "end" | "all") as time, _]:
            return f"{_TEMPORAL} ('{group.head} {time.key}')"
    return None
