"""Turn each comparison of functions that never change into a predicate, and list its facts."""

from collections.abc import Iterator

from aspland.solvers.task.formulas import functions_in, rewritten
from aspland.solvers.task.lifted import Atom, Comparison, Condition, Effect, Lifted
from aspland.solvers.task.semantics import Binding, compares, ground


class ComparisonTables:
    def __init__(self, lifted: Lifted) -> None:
        self._lifted = lifted
        self._atoms: dict[Comparison, Atom] = {}

    def replaced(self, condition: Condition) -> Condition:
        return rewritten(condition, lambda x, _: x if isinstance(x, Atom) else self._atom_for(x))

    def _atom_for(self, comparison: Comparison) -> Atom:
        words = (word for function in functions_in(comparison) for word in function.arguments)
        variables = tuple(dict.fromkeys(word for word in words if word.startswith("?")))
        # No name of the user's starts with a colon.
        return self._atoms.setdefault(comparison, Atom(f":test{len(self._atoms)}", variables))

    def task(self) -> Lifted:
        """The task without comparisons. It also has the facts for those replaced before."""
        lifted = self._lifted
        schemas = [
            schema._replace(
                precondition=self.replaced(schema.precondition),
                effects=self._effects(schema.effects),
                costs=self._effects(schema.costs),
            )
            for schema in lifted.schemas
        ]
        strata = [[d._replace(body=self.replaced(d.body)) for d in s] for s in lifted.strata]
        goal = self.replaced(lifted.goal)
        facts = {
            ground(atom, binding)
            for comparison, atom in self._atoms.items()
            for binding in self._defined(functions_in(comparison), {})
            if compares(lifted, comparison, binding)
        }
        arities = {atom.name: len(atom.arguments) for atom in self._atoms.values()}
        return lifted._replace(
            predicates=lifted.predicates | arities,
            schemas=schemas,
            strata=strata,
            goal=goal,
            init=lifted.init | facts,
        )

    def _effects(self, effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
        return tuple(e._replace(condition=self.replaced(e.condition)) for e in effects)

    def _defined(self, functions: list[Atom], binding: Binding) -> Iterator[Binding]:
        """The ways to extend a binding so that all these functions have values."""
        if not functions:
            yield binding
            return
        first, values = ground(functions[0], binding), self._lifted.values
        if not any(word.startswith("?") for word in first.arguments):
            candidates = [first] if first in values else []
        else:
            candidates = [given for given in values if given.name == first.name]
        for given in candidates:
            pairs = zip(first.arguments, given.arguments, strict=True)
            more = {word: value for word, value in pairs if word.startswith("?")}
            if ground(first, more) == given:
                yield from self._defined(functions[1:], binding | more)
