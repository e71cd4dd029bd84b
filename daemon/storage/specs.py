"""A stored spec stays encoded, since decoding a large one would hold up every request."""

from typing import NamedTuple

import msgspec

from aspland.protocol.jobs import JobSpec

_AFTER_FILES = b'],"solvers":'
"""Where the options begin. No string can hold this, since its quotes would be escaped."""

_NO_INPUT = b'{"files":[{"name":"","text":""}'


class StoredSpec(NamedTuple):
    """`pieces` are the whole spec in JSON. The files of `options` mean nothing."""

    options: JobSpec
    pieces: list[bytes]


def stored_spec(pieces: list[bytes]) -> StoredSpec:
    """Raises what msgspec raises for bytes that are no spec."""
    tail = b"".join(pieces[-2:])
    if len(pieces) > 2:
        tail = _NO_INPUT + tail[tail.rfind(_AFTER_FILES) :]
    return StoredSpec(msgspec.json.decode(tail, type=JobSpec), pieces)
