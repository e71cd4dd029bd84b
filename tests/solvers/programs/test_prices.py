"""Any prices that leave no cost negative must give the same answers, so draw them at random."""

import random

import pytest
from differential import check_both, check_task
from random_tasks import chain

from aspland.solvers.heuristics.linear import prices
from aspland.solvers.programs import facts
from aspland.solvers.support import asp
from aspland.solvers.task.model import Action, Task, Variable


def random_prices(task, needed, _):
    """The best prices seldom make a cheap plan waste anything. These often do."""
    rng, chosen = random.Random(len(task.actions)), {}
    fluents = sorted(f for f in needed if task.variable_of[f] not in task.opaque)
    for fluent in rng.choices(fluents, k=40) if fluents else ():
        raised = chosen | {fluent: chosen.get(fluent, 0) + 1}
        chosen = prices.priced(task, raised).of_fluent or chosen
    return prices.priced(task, chosen)


def test_random_prices_agree_with_exhaustive_search(monkeypatch, capfd):
    monkeypatch.setattr(facts, "best_prices", random_prices)
    for seed in range(16):
        check_both(seed, ["anygoal", "stepless"])
    assert "clingo:" not in capfd.readouterr().err


def test_deleting_what_was_consumed_before_wastes_nothing(monkeypatch):
    full, empty, a, no_a, b, no_b = range(6)
    task = Task(
        names=("full", "empty", "a", "no a", "b", "no b"),
        variables=(Variable(0, 2), Variable(2, 2), Variable(4, 2)),
        init=(full, no_a, no_b),
        goal=(b,),
        actions=(
            Action("(drink)", (full,), (empty, a), 1),
            Action("(tip over)", (a,), (empty, b), 1),
            Action("(buy)", (), (b,), 3),
        ),
    )
    monkeypatch.setattr(facts, "best_prices", random_prices)
    for seed in range(6):
        assert check_task(task, 2, seed, ["stepless"]) == [("stepless", True)]


def test_prices_show_that_a_consumed_fluent_must_be_made_again():
    full, empty, a, no_a, b, no_b = range(6)
    task = Task(
        names=("full", "empty", "a", "no a", "b", "no b"),
        variables=(Variable(0, 2), Variable(2, 2), Variable(4, 2)),
        init=(full, no_a, no_b),
        goal=(a, b),
        actions=(
            Action("(fill)", (empty,), (full,), 5),
            Action("(make a)", (full,), (empty, a), 1),
            Action("(make b)", (full,), (empty, b), 1),
        ),
    )
    found = prices.best_prices(task, {full, empty, a, b}, [])
    assert (found.paid, found.costs, found.counts) == (7, [0, 0, 0], {0: 1, 1: 1, 2: 1})


@pytest.mark.parametrize(("fluent", "price"), [(1, 4), (0, 2**24)])
def test_prices_are_refused_if_a_cost_gets_negative_or_too_large(fluent, price):
    task = chain([3])
    assert prices.priced(task, {fluent: 3}).of_fluent
    assert prices.priced(task, {fluent: price}) == prices.unpriced(task)


def test_each_copy_has_options_of_its_own_that_clingo_takes():
    options = [asp.preset(copy) for copy in range(14)]
    assert len(set(map(tuple, options))) == len(options)
    for preset in options:
        assert asp.program([], "a.", [*asp.CORE_GUIDED, *preset]).solve().satisfiable
