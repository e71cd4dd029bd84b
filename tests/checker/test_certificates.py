"""From the files to a certificate and through the check, honestly and otherwise."""

import contextlib
import math
import random

import certificate_agreement as certifying
import pytest
from random_tasks import KINDS, hard_task
from symmetric_tasks import symmetric_task

from aspland import InputFile
from aspland.protocol.reports import Claim
from aspland.solvers.formats.sas.writer import write_sas
from aspland.solvers.heuristics.projections.conditional import ConditionalSetters
from aspland.solvers.heuristics.projections.projector import Projection
from aspland.solvers.planners.certifier import maker
from aspland.solvers.planners.certifier.infeasibility import potentials
from aspland.solvers.planners.certifier.translation import with_estimates
from aspland.solvers.task.model import Action, Task, Variable


def files_of(task):
    return [InputFile("task.sas", write_sas(task))]


@pytest.fixture(scope="module")
def hard():
    cases = [hard_task(seed, KINDS[seed % len(KINDS)]) for seed in range(24)]
    return [(files_of(task), best) for task, best in [*cases, *map(symmetric_task, range(12))]]


@pytest.mark.parametrize("kind", ["pddl", "sas"])
def test_random_files_are_certified_and_no_false_claim_passes(kind):
    verdicts = [certifying.check_seed(kind, seed) for seed in range(24)]
    certified = [verdict for verdict in verdicts if verdict.startswith("certified")]
    assert len(certified) >= 21
    assert sum("false for 0" not in verdict for verdict in certified) >= 3


def test_hard_tasks_are_certified_and_no_false_claim_passes(hard):
    rng, with_tables = random.Random(0), 0
    for files, best in hard:
        honest = certifying.made(files, best)
        assert certifying.passes(files, honest), honest
        certifying.attack(files, honest, best, rng)
        with_tables += any(tables for tables, _ in honest.partitionings)
    assert with_tables >= 10


def test_the_maker_refutes_a_bound_that_is_too_high_and_a_false_plan(hard):
    files, best = next(case for case in hard if case[1] < math.inf)
    with pytest.raises(maker.Contradiction, match="a plan below"):
        certifying.made(files, best + 1)
    with pytest.raises(maker.Contradiction, match="the goal does not hold"):
        certifying.made(files, best, plan=[])


def test_an_open_job_gets_true_bounds_on_the_way(hard):
    lesser = 0
    for files, best in hard[:9]:
        if best < math.inf:
            claim = Claim(None, str(best))
            for made in maker.certificates(files, claim, lambda: None, certifying.MEMORY, 0, 0.004):
                proof = certifying.passes(files, certifying.unpack(made.data))
                assert proof.bound == made.bound <= best
                lesser += made.bound < best
    assert lesser


def test_estimates_show_that_three_goals_cannot_share_two_tokens():
    """No pair of fluents is a mutex, and no single variable is stuck."""
    takes = [
        Action(f"(take {t} {g})", (2 * t + 1, 2 * g), (2 * t, 2 * g + 1), 0)
        for t in (0, 1)
        for g in (2, 3, 4)
    ]
    variables = tuple(Variable(first, 2) for first in range(0, 10, 2))
    names, init = tuple(map(str, range(10))), (1, 3, 4, 6, 8)
    task = Task(names=names, variables=variables, init=init, goal=(5, 7, 9), actions=tuple(takes))
    blank = certifying.made(files_of(task), math.inf)._replace(mutex_passes=0, symmetries=[])
    certificate = with_estimates(blank, task, *potentials(task, lambda: None, 60))
    assert certifying.passes(files_of(task), certificate).states == 0


def spend_nothing(self, costs, distance):
    """Each projection then gets every cost in full."""


def let_no_unseen_effect_fire(self, rules, pattern, real=ConditionalSetters._table):
    seen = [r for r in rules if all(self._task.variable_of[f] in pattern for f in r.conditions)]
    return real(self, tuple(seen), pattern)


def count_one_step_too_many(self, costs, real=Projection.distances):
    return real(self, costs) + 1


@pytest.mark.parametrize(
    ("owner", "name", "bug"),
    [
        (Projection, "spend", spend_nothing),
        (Projection, "distances", count_one_step_too_many),
        (ConditionalSetters, "_table", let_no_unseen_effect_fire),
    ],
)
def test_a_false_optimum_from_a_solver_s_bug_is_caught(hard, monkeypatch, owner, name, bug):
    monkeypatch.setattr(owner, name, bug)
    false_certificates = 0
    for files, best in hard:
        if best < math.inf:
            with contextlib.suppress(maker.Contradiction):
                certificate = certifying.made(files, best + 1)
                false_certificates += 1
                assert not certifying.passes(files, certificate)
    assert false_certificates
