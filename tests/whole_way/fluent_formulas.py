"""Random formulas that also read the numbers and object fluents that change."""

from dataclasses import dataclass, replace
from fractions import Fraction

import lifted_families as families
from lifted_data import And, Arithmetic, Call, Compare, Equal, Lookup, Minus
from lifted_formulas import Scope, pick

CHANGING_NUMBERS = ("charge", "height", "stock", "weight", "water", "spent")
SIGNS = ("<", "<=", "=", ">=", ">")
_VALUES = [Fraction(text) for text in ("0", "0", "1", "1", "1", "2", "2", "3", "-1", "1/2", "1/3")]


@dataclass(frozen=True)
class FluentScope(Scope):
    """`numbers` are the numeric functions that change."""

    numbers: tuple = ()

    def value(self):
        return self.rng.choice(_VALUES)

    def number(self):
        """A function that changes, or a value if there is none that can be written here."""
        names = [name for name in self.numbers if self.terms or not self.task.functions[name]]
        return Call(*self._applied(names, self.task.functions)) if names else self.value()

    def comparison(self):
        match pick(self.rng, {"value": 6, "two": 2, "sum": 3, "minus": 0.5, "static": 1}):
            case "value":
                sides = [self.number(), self.value()]
            case "two":
                sides = [self.number(), self.number()]
            case "sum":
                mixed = Arithmetic(self.rng.choice("++--*/"), self.number(), self.number())
                sides = [mixed, self.rng.choice([self.value(), self.value(), self.number()])]
            case "minus":
                sides = [Minus(self.number()), self.value()]
            case "static":
                sides = [self.number(), self.expression("+-*/")]
        self.rng.shuffle(sides)
        return Compare(self.rng.choice(SIGNS), *sides)

    def lookup(self):
        signatures = {name: ps for name, (ps, _) in self.task.object_functions.items()}
        return Lookup(*self._applied(signatures, signatures))

    def term(self):
        if self.task.object_functions and self.rng.random() < 0.25:
            return self.lookup()
        return self.rng.choice(self.terms)

    def _leaf(self):
        if self.numbers and self.rng.random() < 0.4:
            return self.comparison()
        if self.task.object_functions and self.terms and self.rng.random() < 0.3:
            return Equal(*self.rng.sample([self.lookup(), self.term()], 2))
        return super()._leaf()

    def _applied(self, names, signatures):
        name, terms = super()._applied(names, signatures)
        return name, tuple(self.term() for _ in terms)


def domain_scope(rng, task):
    numbers = tuple(name for name in CHANGING_NUMBERS if name in task.functions)
    return FluentScope(**vars(families.domain_scope(rng, task)), numbers=numbers)


def problem_scope(rng, task):
    return replace(domain_scope(rng, task), terms=object_names(task))


def object_names(task):
    return tuple(thing.name for thing in task.constants + task.objects)


def extend(task, index, needs=(), effects=()):
    """Adds to the precondition and the effect of one action."""
    action = task.actions[index]
    old = action.precondition.parts if type(action.precondition) is And else (action.precondition,)
    effect = And((*action.effect.parts, *effects))
    task.actions[index] = replace(action, precondition=And((*old, *needs)), effect=effect)


def some_action(rng, task):
    """The index of an action, and what may be written in it."""
    index = rng.randrange(len(task.actions))
    return index, domain_scope(rng, task).within(task.actions[index].parameters)
