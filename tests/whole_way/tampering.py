"""Random changes to a certificate, of the kinds that would let a false claim pass."""

import copy
import math
from fractions import Fraction

from aspland.checker.certificate import Partitioning

_LARGE = 10**6


def altered(honest, optimum, rng):
    certificate = copy.deepcopy(honest)
    if optimum < math.inf and rng.random() < 0.9:
        bounds = [None, optimum + Fraction(1, 1000), optimum + 1, 2 * optimum + 1]
        certificate = certificate._replace(bound=rng.choice(bounds))
    for change in rng.choices(_CHANGES, k=rng.choice([0, 1, 1, 2, 3])):
        certificate = change(certificate, rng) or certificate
    return certificate


def _some_table(certificate, rng):
    tables = [table for each in certificate.partitionings for _, table in each.tables]
    return rng.choice(tables) if tables else []


def _raise_an_entry(certificate, rng):
    if table := _some_table(certificate, rng):
        table[rng.randrange(len(table))] += rng.choice([1, certificate.denominator, _LARGE])


def _scale_a_table(certificate, rng):
    table, factor = _some_table(certificate, rng), rng.choice([2, 3, 1000])
    table[:] = [entry * factor for entry in table]


def _shift_a_table(certificate, rng):
    table = _some_table(certificate, rng)
    table[:] = [entry + _LARGE for entry in table]


def _add_up_partitionings(certificate, rng):
    """Each is admissible alone. Its patterns are listed again, so that its tables count twice."""
    count = len(certificate.patterns)
    certificate.patterns.extend(certificate.patterns[:])
    for tables, _ in certificate.partitionings:
        tables.extend([(pattern + count, table) for pattern, table in tables if pattern < count])


def _invent_a_region(certificate, rng):
    certificate.regions.append(rng.sample(range(12), rng.randrange(4)))
    price = rng.choice([1, 2, _LARGE]) * certificate.denominator
    certificate.partitionings.append(Partitioning([], [(len(certificate.regions) - 1, price)]))


def _raise_the_prices(certificate, rng):
    for _, prices in certificate.partitionings:
        prices[:] = [(region, 2 * price + 1) for region, price in prices]


def _invent_a_pattern(certificate, rng):
    certificate.patterns.append(sorted(rng.sample(range(5), rng.randint(1, 3))))


def _lower_the_denominator(certificate, rng):
    return certificate._replace(denominator=1)


def _change_the_mutexes(certificate, rng):
    return certificate._replace(mutex_passes=rng.randrange(8))


def _merge_groups(certificate, rng):
    if len(groups := certificate.groups) > 1:
        moved = groups.pop(rng.randrange(len(groups)))
        rng.choice(groups).extend(moved)


def _drop_a_group(certificate, rng):
    if certificate.groups:
        certificate.groups.pop(rng.randrange(len(certificate.groups)))


def _invent_a_symmetry(certificate, rng):
    known = certificate.symmetries
    images = list(rng.choice(known)) if known else list(range(rng.randrange(4, 14)))
    first, second, width = rng.randrange(len(images)), rng.randrange(len(images)), rng.randint(1, 2)
    for offset in range(min(width, len(images) - max(first, second))):
        one, other = first + offset, second + offset
        images[one], images[other] = images[other], images[one]
    known.append(images)


def _shorten_the_plan(certificate, rng):
    return certificate._replace(plan=(certificate.plan or [])[rng.randint(0, 1) : -1])


_CHANGES = [
    _raise_an_entry,
    _scale_a_table,
    _shift_a_table,
    _add_up_partitionings,
    _invent_a_region,
    _raise_the_prices,
    _invent_a_pattern,
    _lower_the_denominator,
    _change_the_mutexes,
    _merge_groups,
    _drop_a_group,
    _invent_a_symmetry,
    _shorten_the_plan,
]
