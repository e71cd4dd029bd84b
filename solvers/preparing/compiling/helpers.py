"""The names that compiling adds to a task. Each starts with a colon, as no user's name does."""

from aspland.solvers.task.lifted import Atom, Lifted, Parameter

STEP = ":step"
"""The name of every helper schema."""

_STAGE_TYPES = frozenset([":stage"])


class Helpers:
    def __init__(self, task: Lifted) -> None:
        self._task = task
        self._predicates: dict[str, int] = {}
        self._objects: list[str] = []
        self._spelling = {STEP: STEP}

    def predicate(self, arity: int) -> str:
        name = f":flag{len(self._predicates)}"
        self._predicates[name] = arity
        return name

    def flag(self, parameters: tuple[Parameter, ...]) -> Atom:
        """An atom of a new predicate, which is false at first."""
        return Atom(self.predicate(len(parameters)), tuple(p.name for p in parameters))

    def constant(self) -> str:
        """A new object, over which no variable of the user's ranges."""
        self._objects.append(name := f":{len(self._objects)}")
        self._spelling[name] = name
        return name

    def apart(self, word: str) -> str:
        """A name for a constraint's variable that no schema uses. An object keeps its name."""
        if not word.startswith("?"):
            return word
        name = f"{word} of a constraint"
        self._spelling[name] = self._task.spelling.get(word, word)
        return name

    def declared_in(self, task: Lifted) -> Lifted:
        return task._replace(
            objects=task.objects | dict.fromkeys(self._objects, _STAGE_TYPES),
            predicates=task.predicates | self._predicates,
            spelling=task.spelling | self._spelling,
        )
