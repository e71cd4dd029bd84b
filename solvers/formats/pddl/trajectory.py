"""The keywords of PDDL 3, told apart from predicates of the same names."""

from aspland.solvers.formats.pddl.syntax import Group, Node, Word
from aspland.solvers.formats.pddl.vocabulary import Vocabulary
from aspland.solvers.task.errors import InvalidInput
from aspland.solvers.task.lifted import TrajectoryOperator
from aspland.solvers.task.source import Place

CONDITIONS_TAKEN: dict[TrajectoryOperator, int] = {
    "at end": 1,
    "always": 1,
    "sometime": 1,
    "at-most-once": 1,
    "sometime-before": 2,
    "sometime-after": 2,
}
_TIMED = ("within", "always-within", "hold-during", "hold-after")


class NestedOperator(InvalidInput):
    """A trajectory operator inside a condition. Within `:constraints` there is more to say."""

    def __init__(self, operator: str, place: Place) -> None:
        super().__init__(f"{place}: '{operator}' can only stand in a ':constraints' section")
        self.operator = operator
        self.place = place

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.operator, self.place)


def operator_of(words: Vocabulary, group: Group) -> TrajectoryOperator | None:
    """The trajectory operator that a group starts with, if any. A timed one is refused."""
    if words.is_atom(group):
        return None
    if group.head in _TIMED:
        raise group.place.unsupported(f"timed constraints ('{group.head}')")
    match group.items:
        case [Word(key="at"), Word(key="end"), Group()]:
            return "at end"
        case [Word(key="at"), Word(key="end"), Group(), *_]:
            raise group.place.invalid("'at end' takes one condition; join several with '(and ...)'")
    return next((operator for operator in CONDITIONS_TAKEN if operator == group.head), None)


def preference_parts(words: Vocabulary, group: Group) -> tuple[str, Node]:
    """The name of a preference, which is empty if it has none, and what it asks for."""
    match group.items[1:]:
        case [Group() as body]:
            return "", body
        case [Word() as name, Group() as body]:
            return words.declare(name, "the preference's name"), body
    raise group.place.invalid(
        "'preference' takes a name and one formula in brackets; join several with '(and ...)'"
    )
