"""JSON on the wire: reading an untrusted request, and the topics of an event."""

import itertools
import re
from fractions import Fraction

import msgspec
from msgspec.structs import replace

from aspland.protocol.events import Event
from aspland.protocol.service import VERSION, AnyRequest, Header, Refused, Submit
from aspland.protocol.text import format_size
from aspland.protocol.within import read_within, write_within

MAX_DEPTH = 32
MAX_CONTAINERS = 10_000
MAX_STRINGS = 1_000_000
SMALL_MESSAGE = 64 << 10
"""A request up to this size is read however full the daemon is."""

_REQUESTS = msgspec.json.Decoder[AnyRequest](AnyRequest)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_ERRORS = (msgspec.DecodeError, UnicodeError)
_LEADING_ID = re.compile(
    rb'\s*\{(?:\s*"(?:op|v)"\s*:\s*[\w"-]+\s*,){0,2}\s*"id"\s*:\s*"([ !#-\[\]-~]{0,256})"'
)
_LEAD = 512


class _WrittenSpec(msgspec.Struct):
    within: msgspec.Raw


class _WrittenSubmit(msgspec.Struct):
    spec: _WrittenSpec


def leading_id(frame: bytes | memoryview) -> str:
    """The id of a request that cannot be read, if it is plain ASCII after only `op` and `v`."""
    found = _LEADING_ID.match(bytes(frame[:_LEAD]))
    return found[1].decode() if found else ""


def read_header(frame: bytes) -> Header:
    """Check the nesting and read the version and the id. Raises Refused."""
    _check_nesting(frame)
    try:
        return msgspec.json.decode(frame, type=Header)
    except _ERRORS as error:
        raise Refused("malformed", f"not a request: {str(error)[:200]}") from None


def read_request(header: Header, frame: bytes) -> AnyRequest:
    """Raises Refused."""
    if header.v != VERSION:
        raise Refused("version", f"this daemon speaks version {VERSION} of the protocol")
    try:
        request = _REQUESTS.decode(frame)
        return _with_all_digits(request, frame) if isinstance(request, Submit) else request
    except (*_ERRORS, ValueError) as error:
        raise Refused("malformed", f"not a valid request: {str(error)[:200]}") from None


def _with_all_digits(request: Submit, frame: bytes) -> Submit:
    """Give `within` the digits back that the decoder rounded away."""
    if not isinstance(decoded := request.spec.within, float):
        return request
    literal = bytes(msgspec.json.decode(frame, type=_WrittenSubmit).spec.within).decode()
    if literal.startswith('"') or (exact := read_within(literal)) == Fraction(f"{decoded:.17g}"):
        return request  # Text was read exactly, and many libraries print 0.3 with 17 digits.
    return replace(request, spec=replace(request.spec, within=write_within(exact)))


def too_large(max_size: int) -> Refused:
    limit = f"the limit max_message_size, {format_size(max_size)}"
    return Refused("limit", f"the message is larger than {limit}")


def _check_nesting(frame: bytes) -> None:
    structure = frame.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    if structure.count(b'"') > 2 * MAX_STRINGS:
        raise Refused("limit", f"the message has more strings than the limit of {MAX_STRINGS}")
    brackets = b"".join(structure.split(b'"')[::2])
    steps = (1 if bracket in b"[{" else -1 for bracket in brackets[: 2 * MAX_CONTAINERS])
    if max(itertools.accumulate(steps), default=0) > MAX_DEPTH:
        raise Refused("limit", f"the message nests deeper than the limit of {MAX_DEPTH}")
    if len(brackets) > 2 * MAX_CONTAINERS:
        raise Refused(
            "limit", f"the message has more containers than the limit of {MAX_CONTAINERS}"
        )


def topics(event: Event) -> tuple[bytes, bytes]:
    """Subscriptions match by prefix, so each event goes out under its job and under its kind."""
    return event.topic, f"kind/{event.data.kind}/{event.job}".encode()
