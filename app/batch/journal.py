"""A file of JSON lines that only grows, so that an interrupted run can go on from it."""

import fcntl
import os
from pathlib import Path
from typing import Generic, Self, TypeVar

import msgspec

from aspland.solvers.task.errors import InvalidInput

T = TypeVar("T")


class Journal(Generic[T]):
    """`records` holds what the file holds. Only one process can have it open."""

    def __init__(self, path: Path, kind: type[T]) -> None:
        self._file = open(path, "a+b")  # noqa: SIM115
        self.records: list[T] = []
        try:
            self._load(path, kind)
        except BaseException:
            self._file.close()
            raise

    def _load(self, path: Path, kind: type[T]) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InvalidInput(f"{path}: another run is writing to this file") from None
        self._file.seek(0)
        lines = self._file.read().split(b"\n")
        for number, line in enumerate(lines, 1):
            try:
                self.records += [msgspec.json.decode(line, type=kind)] if line.strip() else []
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
        self._file.write(msgspec.json.encode(record) + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self.records.append(record)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
