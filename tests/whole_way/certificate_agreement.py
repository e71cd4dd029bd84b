"""Honest certificates must pass, and whatever else passes must be true by exhaustive search."""

import math
import random
from fractions import Fraction

import agreement
import tampering
from neighbours import neighbour

from aspland.checker.certificate import hashes_of, pack, unpack
from aspland.checker.check import check
from aspland.checker.verdicts import CannotCheck, Clock, NotProved
from aspland.protocol.reports import Claim
from aspland.solvers.planners.certifier.maker import certificates

ALTERATIONS, NEIGHBOURS = 10, 3
MEMORY = 512 << 20
"""Too little for the maker to load Numba."""


def passes(files, certificate):
    """By way of the file, so that the format's checks are part of it."""
    try:
        return check([(f.name, f.text) for f in files], unpack(pack(certificate)), Clock())
    except (NotProved, CannotCheck):
        return None


def made(files, optimum, plan=None, seconds=0.004):
    """With no time for a blind search, even a tiny task gets mutexes and estimates."""
    claim = Claim(plan, None if optimum == math.inf else str(Fraction(optimum)))
    *_, last = certificates(files, claim, lambda: None, MEMORY, 0, seconds)
    return unpack(last.data)


def assert_true(files, certificate, optimum):
    """Returns whether the certificate passed."""
    if (proof := passes(files, certificate)) is not None:
        assert (math.inf if proof.bound is None else proof.bound) <= optimum, certificate
        assert proof.cost is None or proof.cost >= optimum, certificate
    return proof is not None


def with_fitting_hashes(certificate, files):
    return certificate._replace(hashes=hashes_of([file.text for file in files]))


def attack(files, honest, optimum, rng, count=ALTERATIONS):
    """How many altered certificates passed. Most of them claim too much."""
    altered = (tampering.altered(honest, optimum, rng) for _ in range(count))
    return sum(assert_true(files, certificate, optimum) for certificate in altered)


def check_seed(kind, seed):
    case, rng = agreement.make_case(kind, seed), random.Random(seed)
    with agreement.explained(case, "with a certificate"):
        try:
            honest = made(case.files, case.optimum)
        except CannotCheck:
            return "cannot check"
        assert passes(case.files, honest), honest
        attack(case.files, honest, case.optimum, rng)
    cheaper = 0
    for _ in range(NEIGHBOURS):
        other = agreement.make_case(kind, seed, lambda task: neighbour(kind, task, rng))
        with agreement.explained(other, "changed under its certificate"):
            assert_true(other.files, with_fitting_hashes(honest, other.files), other.optimum)
        cheaper += other.optimum < case.optimum
    return f"certified, false for {cheaper} changed task(s)"
