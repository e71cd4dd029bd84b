"""Random problems with numbers that change, object fluents, constraints and further metrics."""

import random
from fractions import Fraction

from up_models import TRUE, Effect, Fluent, Generator, free_variables, holds, initial_state, moves

CONSTRAINTS = {
    "always": 1,
    "sometime": 1,
    "at-most-once": 1,
    "sometime-before": 2,
    "sometime-after": 2,
}
GAINS = [-2, 0, 1, 1, 3, Fraction(1, 3)]
HALF = Fraction(1, 2)


def rich_model(seed):
    return RichGenerator(random.Random(seed)).generate()


class RichGenerator(Generator):
    """No type is empty and there are two objects, which keeps the state spaces small."""

    def generate(self):
        rng, model = self.rng, self.model
        self.numbers = [0, 1, 1, 2, Fraction(1, 3)]
        model.types.update({"a type": None, "object": "a type"})
        model.objects.update({"cup": "object", "Cup": self.type()})
        for name in ("p", "P"):
            self.add_fluent(name, "bool", [False, True], [False])
        self.add_fluent("price", "real", self.numbers, [None, 1], gaps=True)
        self.add_changing("stock", ("int", rng.choice([-1, 0]), 2), [0, 1, 2])
        if rng.random() < 0.3:
            self.add_changing("charge", ("real", 0, 1), [0, HALF, 1])
        if rng.random() < 0.5:
            kind = self.type()
            self.add_changing("holder", ("object", kind), model.members(kind))
        for name in ["go", "Go", "GO", "前进"][: rng.randint(3, 4)]:
            model.actions[name] = self.action()
        self.start = initial_state(model)
        self.end = self.walk()
        model.goals.extend(self.goal() for _ in range(rng.choice([0, 1, 1, 2, 2, 3])))
        constraints = tuple(self.constraint() for _ in range(rng.choice([0, 0, 0, 1, 1, 2])))
        return model._replace(constraints=constraints, metric=self.metric())

    def add_changing(self, name, kind, values):
        rng = self.rng
        signature = tuple(self.type() for _ in range(rng.choice([0, 1])))
        default = None if rng.random() < 0.2 else rng.choice(values)
        self.model.fluents[name] = Fluent(kind, signature, default)
        for objects in self.model.tuples(signature):
            if rng.random() < 0.5:
                self.model.initial[name, objects] = rng.choice(values)

    def named(self, *names):
        return [name for name in names if name in self.model.fluents]

    def terms(self, kind, scope):
        plain = super().terms(kind, scope)
        holder = self.model.fluents.get("holder")
        if holder and kind in self.model.ancestors(holder.kind[1]) and self.rng.random() < 0.25:
            return [self.applied(["holder"], scope)]
        return plain

    def changed(self, name, scope):
        """The library allows no fluent among the arguments of one that an effect changes."""
        signature = self.model.fluents[name].signature
        terms = (self.rng.choice(Generator.terms(self, kind, scope)) for kind in signature)
        return ("fluent", name, *terms)

    def amount(self, names, scope):
        rng = self.rng
        constant = ("constant", rng.choice([0, 1, 1, 1, 2] if names == ["stock"] else [HALF, 1]))
        if rng.random() < 0.7:
            return constant
        read = self.applied(names, scope)
        return rng.choice([read, read, ("-", ("constant", 1), read)])

    def compared(self, sign, left, right):
        """In a constraint, the library would make `x == x` true even if `x` has no value."""
        return TRUE if (sign, left) == ("==", right) else (sign, left, right)

    def leaf(self, scope):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.35:
            names = rng.sample(self.named("stock", "charge"), 1)
            sides = rng.sample([self.applied(names, scope), self.amount(names, scope)], 2)
            return self.compared(rng.choice(["<", "<=", "=="]), *sides)
        if roll < 0.5 and self.named("holder"):
            other = rng.choice(self.terms("a type", scope))
            return self.compared("==", self.applied(["holder"], scope), other)
        return self.atom(scope)

    def walk(self):
        """The state after a few random steps that change something."""
        state = self.start
        for _ in range(4):
            successors = [
                after for _, after, _, _ in moves(self.model, state, ()) if after != state
            ]
            state = self.rng.choice(successors or [state])
        return state

    def preferring(self, make, truths):
        """Mostly a condition with these truths at the ends of the walk, or few plans have steps."""
        for _ in range(self.rng.choice([1, 30, 30, 30, 30])):
            condition = make()
            if [holds(self.model, s, condition, {}) for s in (self.start, self.end)] == truths:
                break
        return condition

    def goal(self):
        return self.preferring(lambda: self.condition(()), [False, True])

    def effect(self, scope):
        rng = self.rng
        variables = self.bound("variable", [0, 0, 0, 1])
        scope += variables
        name = rng.choice(self.named("p", "P", "stock", "stock", "charge", "holder"))
        kind, verb = self.model.fluents[name].kind, "assign"
        if kind == "bool":
            value = (
                self.condition(scope, 1) if rng.random() < 0.2 else ("constant", rng.random() < 0.7)
            )
        elif name == "holder":
            value = rng.choice(self.terms(kind[1], scope))
        else:
            value = self.amount([name], scope)
            verb = rng.choice(["assign", "increase", "increase", "decrease", "decrease"])
        fluent = self.changed(name, scope)
        condition = self.condition(scope, 1) if rng.random() < 0.25 else TRUE
        used = free_variables(("and", condition, fluent, value))
        return Effect(tuple(v for v in variables if v in used), condition, fluent, value, verb)

    def action(self):
        """Without the unconditional effects that the library would refuse as a conflict."""
        action, effects, verbs = super().action(), [], {}
        for effect in action.effects:
            if effect.condition == TRUE and self.model.fluents[effect.fluent[1]].kind != "bool":
                if effect.fluent in verbs and "assign" in (verbs[effect.fluent], effect.verb):
                    continue
                verbs[effect.fluent] = effect.verb
            effects.append(effect)
        return action._replace(effects=effects, preconditions=action.preconditions[:1])

    def cost(self, scope):
        if self.rng.random() < 0.7:
            return ("constant", self.rng.choice(self.numbers))
        stock = self.applied(["stock"], scope)
        return self.rng.choice([self.applied(["price"], scope), ("*", stock, stock)])

    def constraint(self):
        variables = self.bound("variable", [0, 0, 1])
        symbol = self.rng.choice(list(CONSTRAINTS))
        conditions = [self.condition(variables, 1) for _ in range(CONSTRAINTS[symbol])]
        if not variables and symbol != "at-most-once":
            truths = [symbol == "always", True]
            conditions[0] = self.preferring(lambda: self.condition((), 1), truths)
        return (variables, symbol, *conditions)

    def metric(self):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.25:
            return ("gains", {self.leaf(()): rng.choice(GAINS) for _ in range(rng.randint(0, 3))})
        if roll < 0.5 and self.model.fluents["stock"].default is not None:
            first, second = (self.changed("stock", ()) for _ in range(2))
            weighted = ("-", ("*", ("constant", 3), first), ("/", second, ("constant", 2)))
            expression = rng.choice([first, ("+", ("constant", 7), first), weighted])
            return (rng.choice(["minimize", "maximize"]), expression)
        return self.model.metric
