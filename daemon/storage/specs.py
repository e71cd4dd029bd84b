"""Decodes a stored spec in steps, since a large one in one go would hold up every request."""

from collections.abc import Iterator

import msgspec
import trio
from msgspec.structs import replace

from aspland.protocol.jobs import JobSpec

_STEP_BYTES = 1 << 20
"""Larger steps have less overhead, and keep requests waiting longer."""

_LONGEST_ESCAPE = len(r"\ud83d\ude00")


class _File(msgspec.Struct):
    name: str
    text: msgspec.Raw
    guessed_encoding: str | None = None


async def decode_spec(encoded: bytes | bytearray) -> JobSpec:
    """Raises what msgspec raises for bytes that are no spec."""
    if len(encoded) <= _STEP_BYTES:
        return msgspec.json.decode(encoded, type=JobSpec)
    fields = msgspec.json.decode(encoded, type=dict[str, msgspec.Raw])
    await trio.lowlevel.checkpoint()
    files = msgspec.json.decode(fields.get("files", b"[]"), type=list[_File])
    hollow = [replace(file, text=msgspec.Raw(b'""')) for file in files]
    spec = msgspec.json.decode(msgspec.json.encode({**fields, "files": hollow}), type=JobSpec)
    texts = [await _decode_text(file.text) for file in files]
    return replace(spec, files=[replace(f, text=t) for f, t in zip(spec.files, texts, strict=True)])


async def _decode_text(quoted: msgspec.Raw) -> str:
    text = ""
    for part in _parts(memoryview(quoted)[1:-1]):
        await trio.lowlevel.checkpoint()
        text += part  # CPython grows the string in place, where a join would be one long step.
    return text


def _parts(rest: memoryview) -> Iterator[str]:
    while rest:
        part, size = _first_part(rest)
        rest = rest[size:]
        yield part


def _first_part(escaped: memoryview) -> tuple[str, int]:
    """A cut through a character or an escape does not decode, so it is moved back until it does."""
    for size in range(_STEP_BYTES, _STEP_BYTES - _LONGEST_ESCAPE, -1):
        try:
            return msgspec.json.decode(b'"' + escaped[:size] + b'"', type=str), size
        except (msgspec.DecodeError, UnicodeDecodeError):
            continue
    raise msgspec.DecodeError("an input's text is malformed")
