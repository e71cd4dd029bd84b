"""A file of JSON lines that a crash leaves whole, so that an interrupted run can go on from it."""

import fcntl
import os
import stat
from pathlib import Path
from typing import BinaryIO, Generic, Self, TypeVar

import msgspec

from aspland.files import replacement
from aspland.solvers.task.errors import InvalidInput

T = TypeVar("T")


class Journal(Generic[T]):
    """`records` holds what the file holds. Only one process can have it open."""

    def __init__(self, path: Path, kind: type[T]) -> None:
        self._file: BinaryIO = open(path, "a+b")  # noqa: SIM115
        self._path = path.resolve()
        self._lines: list[bytes] = []  # One for each record, with any fields that `kind` lacks.
        self.records: list[T] = []
        try:
            self._load(path, kind)
        except BaseException:
            self._file.close()
            raise

    def _load(self, path: Path, kind: type[T]) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(self._file.fileno()), path.stat()):
                raise BlockingIOError  # Its holder replaced it between our opening and locking.
        except BlockingIOError:
            raise InvalidInput(f"{path}: another run is writing to this file") from None
        self._file.seek(0)
        lines = self._file.read().split(b"\n")
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            try:
                self.records.append(msgspec.json.decode(line, type=kind))
                self._lines.append(line + b"\n")
            except (msgspec.DecodeError, UnicodeError) as error:
                start = b'{"name":'
                torn = number == len(lines) and line[: len(start)] == start[: len(line)]
                if not torn or isinstance(error, msgspec.ValidationError):
                    raise InvalidInput(f"{path}:{number}: not a result: {error}") from None
                # A crash cut this line short. Its task is simply solved again.
                self._file.truncate(self._file.tell() - len(line))
                return
        if lines[-1]:
            self._file.write(b"\n")

    def append(self, record: T) -> None:
        self._file.write(line := msgspec.json.encode(record) + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self.records.append(record)
        self._lines.append(line)

    def replace(self, index: int, record: T) -> None:
        """The whole file is written anew, so that readers never find both records, or neither."""
        lines = self._lines.copy()
        lines[index] = msgspec.json.encode(record) + b"\n"
        mode = stat.S_IMODE(os.fstat(self._file.fileno()).st_mode)
        with self._file:
            self._file = replacement(self._path, b"".join(lines), mode, lock=True)
        self.records[index], self._lines = record, lines

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
