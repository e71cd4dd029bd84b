"""Totals beyond what a float, or 32 or 64 bits, can hold: exact answers, or true bounds."""

import contextlib
import math

import pytest
from differential import VARIANTS
from random_tasks import chain

from aspland.protocol import reports
from aspland.solvers import registry
from aspland.solvers.programs.minimize import minimize
from aspland.solvers.session import MAX_TOTAL, Session, Stop
from aspland.solvers.support import asp
from aspland.solvers.task.model import Action, Task

PAST_32_BITS = [2**24 - i for i in range(70)]
"""Twice their sum, which is what clingo minimizes, is above 2^31."""


class Recorder:
    """Keeps what a solver reports, as it comes off the wire."""

    def __init__(self):
        self.reports = []

    def send(self, report):
        self.reports.append(reports.decode_report(reports.encode(report)))

    def pending(self):
        return []

    @property
    def gave_up(self):
        notes = (r.note for r in self.reports if isinstance(r, reports.Progress))
        return any(note.startswith("gave up: ") for note in notes)

    def bounds(self, scope="all"):
        found = (r for r in self.reports if isinstance(r, reports.LowerBound) and r.scope == scope)
        return [math.inf if r.value is None else r.value for r in found]

    def costs(self):
        return [r.cost for r in self.reports if isinstance(r, reports.PlanFound)]


def run(solve, costs):
    link = Recorder()
    with contextlib.suppress(Stop):
        solve(Session(chain(costs), link))
    return link


@pytest.mark.parametrize("solve", [*VARIANTS["astar"][:2], registry.SOLVERS["greedy"].load()])
@pytest.mark.parametrize("cost", [2**49 + 1, 2**51 + 3, 2**52 - 1, 2**58 - 1])
def test_searches_are_exact_past_the_precision_of_a_float(solve, cost):
    costs = [cost] * 9 + [1, 3]
    link = run(solve, costs)
    assert link.costs() == [sum(costs)] == [max(link.bounds())]


@pytest.mark.parametrize("name", ["astar", "greedy"])
def test_searches_give_up_past_64_bits(name):
    link = run(registry.SOLVERS[name].load(), [2**60] * 20)
    assert link.gave_up and not link.costs()
    assert max(link.bounds(), default=0) <= MAX_TOTAL


def test_a_very_long_plan_is_reported_as_a_sequence():
    task = Task(
        names=(), variables=(), init=(), goal=(), actions=(Action("(wait)", (), (), 2**36),)
    )
    Session(task, link := Recorder()).plan([0] * 20_001)
    plan, _ = link.reports
    assert plan.cost == 20_001 * 2**36
    assert plan.order == [(step, step + 1) for step in range(20_000)]


def test_layered_is_exact_past_32_bits():
    link = run(registry.SOLVERS["layered"].load(), PAST_32_BITS)
    assert link.costs() == link.bounds("at-most") == [sum(PAST_32_BITS)]


@pytest.mark.parametrize("name", ["relaxed", "stepless", "anygoal"])
def test_bounding_programs_are_exact_past_32_bits(name):
    link = run(registry.SOLVERS[name].load(), PAST_32_BITS)
    assert max(link.bounds()) == sum(PAST_32_BITS)


def test_guided_is_exact_past_32_bits():
    session, best = Session(chain(PAST_32_BITS), link := Recorder()), sum(PAST_32_BITS)
    session.floor, session.cutoff = best - 1, best + 1
    with contextlib.suppress(Stop):
        registry.SOLVERS["guided"].load()(session)
    assert link.costs() == link.bounds()[-1:] == [best]


def optimum_of(text, link, cutoff=math.inf):
    session = Session(chain([]), link)
    session.cutoff = cutoff
    control = asp.program([], text, asp.CORE_GUIDED)
    return minimize(session, control, lambda _: None, bounding=True)


@pytest.mark.parametrize("margin", [-1, 0, 1, math.inf])
def test_cores_cutoffs_and_optima_do_not_wrap(margin):
    text = """1 { a(I); b(I) } 1 :- I = 1..300.
              #minimize { 32000000,I,a : a(I); 33000000,I,b : b(I) }."""
    best, link = 300 * 16_000_000, Recorder()
    optimum = optimum_of(text, link, best + margin)
    assert optimum.bound == min(best, best + margin)
    assert (optimum.atoms is not None) == (margin > 0)
    assert 2**32 < max(link.bounds()) <= best


def test_clingo_gives_up_on_equivalent_atoms_whose_weights_pass_32_bits():
    text = """1 { x; y } 1. a(1..99) :- x. b(1..99) :- y.
              #minimize { 32000000,I,a : a(I); 33000000,I,b : b(I) }."""
    with pytest.raises(Stop):
        optimum_of(text, link := Recorder())
    assert link.gave_up


def test_counting_finds_the_plan_and_says_that_a_gap_is_left():
    link, best = run(registry.SOLVERS["counting"].load(), PAST_32_BITS), sum(PAST_32_BITS)
    assert link.costs() == [best] and link.gave_up
    assert best * (1 - 2e-7) < max(link.bounds()) <= best


@pytest.mark.parametrize("name", ["fast-downward", "symk"])
@pytest.mark.parametrize("length", [20, 128, 300])
def test_engines_give_up_before_their_integers_overflow(name, length):
    link = run(registry.SOLVERS[name].load(), [2**24] * length)
    assert link.gave_up and max(link.bounds()) == 2**28
