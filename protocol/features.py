"""Names for all that a request can use, since a daemon ignores the fields that it does not know.

A name is an `op`, or the way from it to a field: `submit`, `submit.spec.plans`. The names are read
off the messages, so a new field has one at once. Its default must mean what its absence did.
"""

import functools
from collections.abc import Iterator
from typing import Any, get_args

from msgspec import NODEFAULT, Struct
from msgspec.structs import FieldInfo, fields

from aspland.protocol.jobs import JobSpec
from aspland.protocol.service import AnyRequest, Request, Submit

EXACT_WITHIN = "submit.spec.within.text"
"""The one feature that is a form of a value, and not a field."""

FIRST_RELEASE = frozenset(
    """
    hello stats feed feed.cursor events events.job events.after
    status status.job result result.job wait wait.job wait.timeout cancel cancel.job
    list list.state list.labels list.before list.limit
    submit submit.key submit.priority submit.labels submit.spec
    submit.spec.solvers submit.spec.simplify submit.spec.cores
    submit.spec.time_limit submit.spec.memory_limit submit.spec.files
    submit.spec.files.name submit.spec.files.text submit.spec.files.guessed_encoding
    """.split()  # noqa: SIM905
)
SECOND_RELEASE = FIRST_RELEASE | {
    "cancel-matching",
    "cancel-matching.labels",
    "submit.deadline",
    "submit.spec.explain",
    "submit.spec.plans",
    "submit.spec.unordered",
    "submit.spec.within",
}
"""Later releases list their features in their greeting."""


@functools.cache
def known() -> list[str]:
    """The features of this release."""
    names = [name for kind in get_args(AnyRequest) for name in _all_in(kind, _op(kind))]
    return sorted([*names, EXACT_WITHIN])


def used(request: Request) -> set[str]:
    """The features without which a daemon would not do what the request asks."""
    names = set(_used_in(request, _op(type(request))))
    if isinstance(request, Submit) and isinstance(request.spec.within, str):
        names.add(EXACT_WITHIN)
    return names


def options_of(spec: JobSpec) -> set[str]:
    """The fields of a spec that do not have their default."""
    return {field.name for field, _ in _given(spec)}


def in_words(names: set[str]) -> str:
    """For an error message. What lies inside an unknown request or option goes without saying."""
    outermost = (name for name in names if name.rpartition(".")[0] not in names)
    return " or ".join(map(_in_words, sorted(outermost)))


def _in_words(name: str) -> str:
    if name == EXACT_WITHIN:
        return "a 'within' that is more exact than a float"
    parent, _, last = name.rpartition(".")
    return f"the {'option' if parent else 'request'} '{last}'"


def _op(kind: type[Request]) -> str:
    return str(kind.__struct_config__.tag)


@functools.cache
def _own_fields(kind: type[Struct]) -> list[FieldInfo]:
    header = Request.__struct_fields__ if issubclass(kind, Request) else ()
    return [field for field in fields(kind) if field.name not in header]


def _all_in(annotation: Any, name: str) -> Iterator[str]:
    yield name
    for kind in _structs_in(annotation):
        for field in _own_fields(kind):
            yield from _all_in(field.type, f"{name}.{field.encode_name}")


def _structs_in(annotation: Any) -> Iterator[type[Struct]]:
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        yield annotation
    for part in get_args(annotation):
        yield from _structs_in(part)


def _used_in(value: object, name: str) -> Iterator[str]:
    yield name
    if isinstance(value, Struct):
        for field, part in _given(value):
            yield from _used_in(part, f"{name}.{field.encode_name}")
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _used_in(item, name)


def _given(message: Struct) -> Iterator[tuple[FieldInfo, object]]:
    for field in _own_fields(type(message)):
        default = field.default if field.default_factory is NODEFAULT else field.default_factory()
        if (value := getattr(message, field.name)) != default:
            yield field, value
