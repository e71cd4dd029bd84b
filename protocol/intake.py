"""From a request's bytes to all that the daemon needs of them.

Decoding, encoding and copying hold Python's global lock, so no thread can do them for a large
request without stalling the daemon. For that, this module runs as a process of its own.
"""

import hashlib
import os
import socket
import struct
import sys
from pathlib import PurePosixPath

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from aspland.protocol import wire
from aspland.protocol.jobs import JobSpec
from aspland.protocol.service import AnyRequest, Refusal, Refused, Submit

_NICENESS = 10
"""On a busy node, other clients' small requests go before a large one."""

_LENGTH = struct.Struct("Q")

_NO_START = b'{"start_from":null,'
_UNUSED_OPTIONS = (
    b',"gap":0.0}',
    b',"certify":false}',
    b',"plans":null,"within":null,"unordered":false,"explain":false}',
)
"""What each release added, newest first. Stored keys have digests of specs without these."""


class Intake(Struct, frozen=True):
    """A request, or why there is none. A submission's files are here without their text.

    `digest` identifies a submission's task. `exact_digest` does so with the files' full names, and
    is what release 0.1.0 stored.
    """

    id: str
    request: AnyRequest | None = None
    refusal: Refusal | None = None
    digest: str = ""
    exact_digest: str = ""


def read(frame: bytes) -> tuple[Intake, bytes]:
    """The second part is a submission's whole spec, as JSON."""
    request_id = wire.leading_id(frame)
    try:
        header = wire.read_header(frame)
        request_id = header.id
        request = wire.read_request(header, frame)
    except Refused as error:
        return Intake(request_id, refusal=error.refusal), b""
    if not isinstance(request, Submit):
        return Intake(request_id, request), b""
    spec = _encoded(request.spec)
    names = [replace(file, text="") for file in request.spec.files]
    start = request.spec.start_from and replace(request.spec.start_from, text="")
    outline = replace(request, spec=replace(request.spec, files=names, start_from=start))
    exact_digest = hashlib.sha256(spec).hexdigest()
    return Intake(request_id, outline, None, _digest(request.spec), exact_digest), spec


def _digest(spec: JobSpec) -> str:
    """Of a file's name only the ending, which picks the format, is part of the task."""
    files = [replace(file, name=_ending(file.name)) for file in spec.files]
    start = spec.start_from and replace(spec.start_from, name="")
    return hashlib.sha256(_encoded(replace(spec, files=files, start_from=start))).hexdigest()


def _encoded(spec: JobSpec) -> bytes:
    data = bytearray()
    msgspec.json.Encoder().encode_into(spec, data)
    if data.startswith(_NO_START):
        data[: len(_NO_START)] = b"{"
    for unused in _UNUSED_OPTIONS:
        if data.endswith(unused):
            data[-len(unused) :] = b"}"
    return bytes(data)


def _ending(name: str) -> str:
    return PurePosixPath(name).name.lower().rpartition(".")[2]


def send_block(link: socket.socket, block: bytes | memoryview) -> None:
    link.sendall(_LENGTH.pack(len(block)))
    link.sendall(block)


def receive_block(link: socket.socket) -> bytes:
    (size,) = _LENGTH.unpack(_receive(link, _LENGTH.size))
    return _receive(link, size)


def _receive(link: socket.socket, size: int) -> bytes:
    """Unless a signal comes between, this is one system call and no copy under the global lock."""
    data = b""
    while len(data) < size:
        if not (more := link.recv(size - len(data), socket.MSG_WAITALL)):
            raise ConnectionError("the other process has ended")
        data += more
    return data


def main() -> None:
    os.nice(_NICENESS)
    with socket.socket(fileno=sys.stdin.fileno()) as link:
        intake, spec = read(receive_block(link))
        send_block(link, msgspec.json.encode(intake))
        send_block(link, spec)


if __name__ == "__main__":
    main()
