"""Random problems with integer and Boolean parameters, and with metrics that steps improve."""

import random
from fractions import Fraction

from up_models import TALLY, TRUE, Action, Effect, Fluent, free_variables, initial_state
from up_rich_models import HALF, RichGenerator

PLACE = ("int", 0, 2)
KINDS = [PLACE, PLACE, ("int", -1, 1), ("int", 1, 3), "bool", "bool", "a type"]
AMOUNTS = [-2, -1, 0, 1, 1, 3, -HALF, Fraction(1, 3)]
ONE = ("constant", 1)


def numeric_model(seed):
    return _NumericGenerator(random.Random(seed)).generate()


class _NumericGenerator(RichGenerator):
    """`mark` has no bounds but is only assigned, and nothing but the metric reads the tally.

    Most actions can be used once, or nearly every reward could be had for ever.
    """

    def generate(self):
        rng, model = self.rng, self.model
        model.types["a type"] = None
        model.objects.update({"cup": "a type", "Cup": "a type"})
        self.declare("p", "bool", [PLACE], [False, True])
        self.declare("P", "bool", ["bool"], [False, True])
        self.declare("price", "real", rng.choice([[PLACE], [PLACE, "bool"]]), AMOUNTS, gaps=True)
        self.declare("stock", PLACE, rng.choice([[], [], ["bool"]]), [0, 1, 2])
        self.declare("mark", "int", [], [0, 1, 5])
        self.declare(TALLY, "real", rng.choice([[], [("int", 0, 1)]]), [0, 4])
        if rng.random() < 0.3:
            self.declare("holder", ("object", "a type"), [("int", 0, 1)], ["cup", "Cup"])
        for name in ["go", "Go", "GO"]:
            action = self.action(changes_stock=name == "go")
            model.actions[name] = self.once(name, action) if rng.random() < 0.7 else action
        self.start = initial_state(model)
        self.end = self.walk()
        model.goals.extend(self.goal() for _ in range(rng.choice([0, 1, 1, 2])))
        return model._replace(metric=self.metric(), has_floats=False)

    def declare(self, name, kind, signature, values, gaps=False):
        rng = self.rng
        default = None if gaps and rng.random() < 0.3 else rng.choice(values)
        self.model.fluents[name] = Fluent(kind, tuple(signature), default)
        for arguments in self.model.tuples(signature):
            if rng.random() < 0.7:
                self.model.initial[name, arguments] = rng.choice(values)

    def type(self):
        return self.rng.choice(KINDS)

    def integers(self, scope):
        return [term for term in scope if term[2][0] == "int"]

    def argument(self, kind, scope, may_read):
        """The library refuses one that is out of the range for all values."""
        rng, roll = self.rng, self.rng.random()
        constant = ("constant", rng.choice(self.model.members(kind)))
        if kind == "bool":
            given = [term for term in scope if term[2] == "bool"]
            if may_read and roll < 0.2:
                return self.applied(["p"], scope)
            flag = rng.choice([*given, *given, constant])
            return ("not", flag) if roll > 0.7 else flag
        given = self.integers(scope)
        if may_read and roll < 0.25:
            given = [self.applied(["stock"], scope)]
        if not given or roll > 0.9:
            return constant
        term = rng.choice(given)
        shifted = [("+", term, ONE), ("-", term, ONE), ("-", term, rng.choice(given))]
        return rng.choice([term, term, term, *shifted[kind != PLACE :]])

    def applied(self, names, scope, may_read=True):
        name = self.rng.choice(names)
        signature = self.model.fluents[name].signature
        return ("fluent", name, *(self.argument(kind, scope, may_read) for kind in signature))

    def changed(self, name, scope):
        return self.applied([name], scope, may_read=False)

    def integer(self, scope):
        constant = ("constant", self.rng.choice([0, 1, 2]))
        return self.rng.choice(
            [constant, self.applied(["stock"], scope), *self.integers(scope) * 2]
        )

    def real(self, scope):
        constant, price = ("constant", self.rng.choice(AMOUNTS)), self.applied(["price"], scope)
        return self.rng.choice([constant, price, ("-", ONE, self.integer(scope))])

    def thing(self, scope):
        things = [("object", "cup"), *(term for term in scope if term[2] == "a type")]
        return self.rng.choice([*things, self.applied(["holder"], scope)])

    def leaf(self, scope):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.3:
            right = rng.choice([self.integer, self.integer, self.real])(scope)
            return self.compared(rng.choice(["<", "<=", "=="]), self.integer(scope), right)
        if roll < 0.45 and (flags := [term for term in scope if term[2] == "bool"]):
            return rng.choice(flags)
        if roll > 0.8 and self.named("holder"):
            return self.compared("==", self.applied(["holder"], scope), self.thing(scope))
        return self.applied(["p", "p", "P"], scope)

    def effect(self, name, scope):
        rng = self.rng
        variables = self.bound("variable", [0, 0, 0, 0, 1])
        scope += variables
        verb = rng.choice(["increase", "decrease", *["assign"] * (name == "stock")])
        if name in ("p", "P"):
            flipped = ("constant", rng.random() < 0.6)
            verb, value = "assign", self.leaf(scope) if rng.random() < 0.3 else flipped
        elif name in ("mark", "holder"):
            verb, value = "assign", (self.integer if name == "mark" else self.thing)(scope)
        else:
            value = (self.real if name == TALLY else self.integer)(scope)
        fluent = self.changed(name, scope)
        condition = self.condition(scope, 1) if rng.random() < 0.25 else TRUE
        used = free_variables(("and", condition, fluent, value))
        return Effect(tuple(v for v in variables if v in used), condition, fluent, value, verb)

    def action(self, changes_stock):
        """The library would put the value of a static `stock` into arguments, range or not."""
        rng = self.rng
        scope = self.bound("parameter", [0, 1, 1, 1, 2])
        names = rng.sample(self.named("p", "P", "mark", TALLY, "holder"), 2)
        names += ["stock"] * (changes_stock or rng.random() < 0.2)
        preconditions = [self.condition(scope, 1) for _ in range(rng.choice([0, 0, 1]))]
        effects = [self.effect(name, scope) for name in names]
        return Action(scope, preconditions, effects, self.real(scope))

    def once(self, name, action):
        unused = ("fluent", f"may {name}")
        self.model.fluents[unused[1]] = Fluent("bool", (), True)
        action.preconditions.append(unused)
        action.effects.append(Effect((), TRUE, unused, ("constant", False)))
        return action

    def metric(self):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.15:
            return "length"
        if roll < 0.4:
            return "costs"
        if roll < 0.5:
            return ("gains", {self.leaf(()): rng.choice(AMOUNTS) for _ in range(3)})
        total = ONE
        for name in rng.sample(["stock", "mark", TALLY], rng.choice([1, 2, 3])):
            weight = ("constant", rng.choice([-1, 1, 2, HALF]))
            arguments = rng.choice([*self.model.tuples(self.model.fluents[name].signature)])
            fluent = ("fluent", name, *(("constant", value) for value in arguments))
            total = ("+", total, ("*", weight, fluent))
        return (rng.choice(["minimize", "maximize"]), total)
