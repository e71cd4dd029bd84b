"""Ways in which steps improve the metric. Each is a function of a `Sketch` and a `Ledger`."""

from fractions import Fraction

from fluent_formulas import extend, some_action
from lifted_data import TOTAL_COST, And, Arithmetic, Call, Compare, Minus, Not, Update, When
from lifted_formulas import pick
from unbounded_families import weighted_sum

_PRIZES = [Fraction(text) for text in ("1", "2", "3", "3", "5", "8", "20", "0.5", "2.5", "4/3")]


class Ledger:
    """Where gains are booked. `weights` say what one more of a function adds to the cost."""

    def __init__(self, sketch):
        self._rng, self._task = rng, task = sketch.rng, sketch.task
        self.weights = {}
        self.account, self._weight = (
            Call("profit"),
            rng.choice([-1, -1, -1, -2, Fraction(-1, 2), 1]),
        )
        if task.metric == TOTAL_COST and rng.random() < 0.3:
            self.account, self._weight = TOTAL_COST, 1

    def gain(self, amount=None):
        amount = self._rng.choice(_PRIZES) if amount is None else amount
        self._open()
        if self._weight < 0:
            return Update("increase", self.account, amount)
        # A plain cost may not be increased by a negative number.
        is_refused = self.account == TOTAL_COST and isinstance(amount, Fraction)
        if is_refused or self._rng.random() < 0.6:
            return Update("decrease", self.account, amount)
        return Update("increase", self.account, Minus(amount))

    def _open(self):
        if self.account.name not in self._task.functions:
            self._task.functions[self.account.name] = ()
            self.weights[self.account] = self._weight
            if self._rng.random() < 0.9:
                self._task.values[self.account] = Fraction(self._rng.choice([0, 0, 0, 4, -3]))

    def write_metric(self):
        """Adds the weights to the metric that the task has, in either direction."""
        rng, task = self._rng, self._task
        terms = ([] if task.metric is None else [(task.metric, 1)]) + list(self.weights.items())
        if rng.random() < 0.15:
            terms.append((Fraction(10), 1))
        rng.shuffle(terms)
        task.maximize = rng.random() < 0.5
        sign = -1 if task.maximize else 1
        task.metric = weighted_sum(rng, {term: sign * weight for term, weight in terms})


def prize(sketch, ledger):
    """It can be had once."""
    won = sketch.flag("won")
    needs = [sketch.condition()][: pick(sketch.rng, {0: 1, 1: 4})]
    sketch.act("win", [Not(won), *needs], [won, ledger.gain()])
    if sketch.rng.random() < 0.15:
        # Whether it pays to start again is a matter of the costs.
        sketch.act("forget", [won], [Not(won), ledger.gain(-sketch.rng.choice(_PRIZES))])


def sale(sketch, ledger):
    """A stock that nothing refills is sold, at a price that may depend on what is left."""
    rng, task = sketch.rng, sketch.task
    left = Call("spent")
    task.functions[left.name] = ()
    task.values[left] = Fraction(rng.randint(1, 3))
    needs = [rng.choice([Compare(">=", left, Fraction(1)), Compare(">", left, Fraction(0))])]
    price = rng.choice([None, None, None, left, Arithmetic("-", left, Fraction(2))])
    sketch.act("sell", needs, [Update("decrease", left, Fraction(1)), ledger.gain(price)])
    if rng.random() < 0.5:
        good = rng.choice(sketch.numbers)
        extend(task, -1, [sketch.at_least(good, 1)], [sketch.move(good, -1)])


def trade(sketch, ledger):
    """Sells a function of the task, which other actions may or may not refill at a profit."""
    good = sketch.rng.choice(sketch.numbers)
    sketch.act("trade", [sketch.at_least(good, 1)], [sketch.move(good, -1), ledger.gain()])


def bonus(sketch, ledger):
    """An action of the task pays under a condition, and mostly only the first time."""
    rng = sketch.rng
    index, _ = some_action(rng, sketch.task)
    condition, effects = sketch.condition(), (ledger.gain(),)
    if rng.random() < 0.65:
        paid = sketch.flag("paid")
        condition, effects = And((condition, Not(paid))), (*effects, paid)
    extend(sketch.task, index, effects=[When(condition, And(effects))])


def final_value(sketch, ledger):
    """The metric counts a function that steps read and change in any way."""
    ledger.weights[sketch.rng.choice(sketch.numbers)] = sketch.rng.choice([-1, -1, -2, -3, 1, 2])


def grade(sketch, ledger):
    """The metric counts a function that is assigned, and that may have no value before."""
    rng, task = sketch.rng, sketch.task
    call = Call("grade")
    task.functions[call.name] = ()
    if rng.random() < 0.5:
        task.values[call] = rng.choice(_PRIZES)
    ledger.weights[call] = rng.choice([-1, -1, -2, 1])
    for _ in range(rng.randint(1, 2)):
        value = rng.choice([*rng.sample(_PRIZES, 3), rng.choice(sketch.numbers)])
        needs = [sketch.condition()][: rng.randint(0, 1)]
        sketch.act("rate", needs, [Update("assign", call, value)])
    if rng.random() < 0.25:
        raised = sketch.flag("raised")
        change = Update(rng.choice(["scale-up", "scale-down", "increase"]), call, Fraction(2))
        extend(task, some_action(rng, task)[0], effects=[When(Not(raised), And((raised, change)))])


def cycle(sketch, ledger):
    """Two steps gain and lose in turn. They may lie behind a door that the goal wants shut."""
    rng, task = sketch.rng, sketch.task
    wound, needs = sketch.flag("wound"), [sketch.condition()][: rng.randint(0, 1)]
    if rng.random() < 0.4:
        trapped = sketch.flag("trapped")
        sketch.act("enter", needs, [trapped])
        for index in range(len(task.actions)):
            extend(task, index, [Not(trapped)])
        # Without the second part, it is a dead end only if the goal does not hold on entering.
        task.goal = And((task.goal, Not(trapped))[: pick(rng, {1: 1, 2: 4})])
        needs = [trapped]
    gain = rng.choice(_PRIZES)
    loss = rng.choice([Fraction(0), Fraction(0), gain - Fraction(1, 10), gain, gain + 1])
    sketch.act("wind", [Not(wound), *needs], [wound, ledger.gain(gain)])
    sketch.act("unwind", [wound], [Not(wound), ledger.gain(-loss)])


def score(sketch, ledger):
    """A score can grow for ever. The goal reads it, and may or may not put a lid on it."""
    rng, task = sketch.rng, sketch.task
    call = Call("score")
    task.functions[call.name], task.values[call] = (), Fraction(0)
    ledger.weights[call] = rng.choice([-1, -2, -3])
    points = Update("increase", call, Fraction(rng.randint(1, 2)))
    sketch.act("play", [sketch.guard()][: rng.randint(0, 1)], [points])
    wanted = Compare(rng.choice([">=", ">=", "<=", "<", "="]), call, Fraction(rng.randint(2, 5)))
    task.goal = And((task.goal, rng.choice([wanted, wanted, wanted, Not(wanted)])))
