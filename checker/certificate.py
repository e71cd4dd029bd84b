"""The certificate's file: JSON in gzip. It is untrusted, so reading checks each type and range."""

import gzip
import hashlib
import io
import json
import re
import zlib
from fractions import Fraction
from typing import Any, NamedTuple

from .verdicts import CannotCheck, NotProved

FORMAT, VERSION = "aspland-certificate", 1

MAX_UNPACKED_BYTES = 256 << 20
MAX_NUMBER, MAX_TERMS = 1 << 48, 1 << 12
"""Of any number, and of the terms in one partitioning. So no sum of them leaves 64 bits."""

_FRACTION = re.compile(r"[0-9]{1,200}(/[1-9][0-9]{0,200})?")


class Partitioning(NamedTuple):
    """A table for some of the patterns, and a price for some of the regions, by their positions."""

    tables: list[tuple[int, list[int]]]
    prices: list[tuple[int, int]]


class Certificate(NamedTuple):
    """It claims that no plan costs less than `bound`, or for None that there is no plan.

    The rest only guides the check. Variables and fluents are numbered as in the relevant task.
    """

    bound: Fraction | None
    plan: list[str] | None
    hashes: list[str]
    groups: list[list[str]]
    mutex_passes: int
    patterns: list[list[int]]
    regions: list[list[int]]
    denominator: int
    partitionings: list[Partitioning]
    symmetries: list[list[int]]


def hashes_of(texts: list[str]) -> list[str]:
    """They tell a user that a file has changed. No proof rests on them."""
    return sorted(hashlib.sha256(text.encode(errors="replace")).hexdigest() for text in texts)


def pack(certificate: Certificate) -> bytes:
    bound = None if certificate.bound is None else str(certificate.bound)
    fields = {"format": FORMAT, "version": VERSION, **certificate._asdict(), "bound": bound}
    return gzip.compress(json.dumps(fields, separators=(",", ":")).encode(), 6, mtime=0)


def unpack(data: bytes) -> Certificate:
    try:
        text = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_UNPACKED_BYTES + 1)
        if len(text) > MAX_UNPACKED_BYTES:
            raise CannotCheck(f"the certificate unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB")
        fields = json.loads(text)
        if fields["format"] != FORMAT:
            raise ValueError("it has another format")
        if fields["version"] != VERSION:
            raise CannotCheck(f"this checker reads only version {VERSION} of the format")
        return _certificate(fields)
    except KeyError as error:
        raise NotProved("format", f"the certificate lacks the field {error}") from None
    except (OSError, EOFError, zlib.error, ValueError, TypeError, RecursionError) as error:
        raise NotProved("format", f"this is no certificate: {error}") from None


def _certificate(fields: dict[str, Any]) -> Certificate:
    bound, plan = fields["bound"], fields["plan"]
    if bound is not None and not _FRACTION.fullmatch(bound):
        raise ValueError("the bound is no fraction")
    return Certificate(
        bound=None if bound is None else Fraction(bound),
        plan=None if plan is None else _texts(plan),
        hashes=_texts(fields["hashes"]),
        groups=[_texts(group) for group in fields["groups"]],
        mutex_passes=_number(fields["mutex_passes"]),
        patterns=[_numbers(pattern) for pattern in fields["patterns"]],
        regions=[_numbers(region) for region in fields["regions"]],
        denominator=_number(fields["denominator"], least=1),
        partitionings=[_partitioning(*parts) for parts in fields["partitionings"]],
        symmetries=[_numbers(images) for images in fields["symmetries"]],
    )


def _partitioning(tables: Any, prices: Any) -> Partitioning:
    if len(tables) + len(prices) > MAX_TERMS:
        raise ValueError(f"a partitioning has over {MAX_TERMS} terms")
    return Partitioning(
        [(_number(pattern), _numbers(table, least=-MAX_NUMBER)) for pattern, table in tables],
        [(_number(region), _number(price)) for region, price in prices],
    )


def _number(value: Any, least: int = 0) -> int:
    return _numbers([value], least)[0]


def _numbers(values: Any, least: int = 0) -> list[int]:
    if type(values) is not list or not set(map(type, values)) <= {int}:
        raise TypeError("whole numbers were expected")
    if values and not least <= min(values) <= max(values) <= MAX_NUMBER:
        raise ValueError("a number is out of range")
    return values


def _texts(values: Any) -> list[str]:
    if type(values) is not list or not set(map(type, values)) <= {str}:
        raise TypeError("texts were expected")
    return values
