"""False verdicts that a release gave, or that the paper's printed rules give, are not proved."""

import math
from fractions import Fraction
from pathlib import Path

import certificate_agreement as certifying
import pytest

from aspland import InputFile
from aspland.batch.lists import read_list
from aspland.checker.certificate import Certificate
from aspland.solvers.planners.certifier.maker import Contradiction

TASKS = Path(__file__).parents[1] / "tasks"
LISTED = {t.name: t for name in ("reported", "traps") for t in read_list(TASKS / f"{name}.tsv")}
TRAPS = [task.name for task in read_list(TASKS / "traps.tsv")]


def files_of(name):
    return [InputFile(path.name, path.read_text()) for path in LISTED[name].paths]


def assert_not_proved(files, certificate):
    assert not certifying.passes(files, certifying.with_fitting_hashes(certificate, files))
    with pytest.raises(Contradiction):
        certifying.made(files, math.inf if certificate.bound is None else certificate.bound)


@pytest.mark.parametrize(
    ("name", "written", "read_as", "verdict"),
    [
        ("object-subtype", "object - target  mug - object", "target mug", math.inf),
        ("goal-holds-for-good", "(:init (p))", "(:init)", math.inf),
    ],
)
def test_a_true_proof_for_a_misread_task_fails_on_the_real_one(name, written, read_as, verdict):
    files = files_of(name)
    misread = [InputFile(file.name, file.text.replace(written, read_as)) for file in files]
    certificate = certifying.made(misread, verdict)
    assert certifying.passes(misread, certificate)
    assert_not_proved(files, certificate)


def test_a_plan_that_misses_objects_of_a_lost_type_is_refused():
    files = files_of("object-subtype-c")
    text = files[0].text.replace("object - thing  toy - object", "thing toy")
    misread = [InputFile(files[0].name, text), files[1]]
    certificate = certifying.made(misread, 0, plan=[])
    assert certifying.passes(misread, certificate)
    assert not certifying.passes(files, certifying.with_fitting_hashes(certificate, files))


@pytest.mark.parametrize("name", TRAPS)
def test_no_bound_above_the_optimum_of_a_trap_is_proved(name):
    files, optimum = files_of(name), Fraction(LISTED[name].expected)
    honest = certifying.made(files, optimum)
    assert certifying.passes(files, honest)
    assert_not_proved(files, honest._replace(bound=optimum + 1))


def test_a_bound_that_a_double_would_round_up_is_not_proved():
    """The optimum is 2^53 + 3, and the nearest double is one more."""
    step = "(:action {0} :precondition ({1}) :effect (and ({0}) (increase (total-cost) {2})))"
    steps = step.format("far", "start", 2**53) + step.format("end", "far", 3)
    domain = "(define (domain d) (:predicates (start) (far) (end)) (:functions (total-cost))"
    problem = "(define (problem p) (:domain d) (:init (start) (= (total-cost) 0)) (:goal (end))"
    files = [
        InputFile("domain.pddl", f"{domain} {steps})"),
        InputFile("problem.pddl", f"{problem} (:metric minimize (total-cost)))"),
    ]
    honest = Certificate(Fraction(2**53 + 3), ["(far)", "(end)"], [], [], 0, [], [], 1, [], [])
    assert certifying.passes(files, honest)
    assert not certifying.passes(files, honest._replace(bound=Fraction(float(2**53 + 3))))
