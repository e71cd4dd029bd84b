"""From the start of a run, such a file holds that run's whole plan or certificate, or nothing."""

import contextlib
import errno
import os
import stat
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from aspland.cli.output import CommandError, check_writable
from aspland.files import replacement, try_replacement
from aspland.inputs import decode, definitions
from aspland.solvers.task.errors import InvalidInput

_STDOUT, _STDERR = 1, 2
_SNIFFED_BYTES = 1 << 20
_MAX_LINKS = 40


def files_read(options: Namespace) -> list[str]:
    """Those of a command that no output may replace."""
    start = getattr(options, "start_from", None)
    return [*getattr(options, "inputs", ()), *([] if start is None else [str(start)])]


class OutputFile:
    """Making one checks that the path can be written, and removes an older file.

    A regular file is replaced in one step, behind any symbolic links. What cannot be replaced, such
    as a pipe or a file in a folder that is not ours, is written in place. Raises CommandError.
    """

    def __init__(self, path: Path, content: str, inputs: Sequence[str] = ()) -> None:
        self._content = content
        self._path = path
        self._replaced: Path | None = None
        self._stream: int | None = None
        self._mode: int | None = None
        with self._reporting():
            check_writable(path)
            try:
                found = path.stat()
            except FileNotFoundError:
                self._replaced = Path(os.path.realpath(path))
                try_replacement(self._replaced)
            else:
                self._take_over(found, inputs)

    @property
    def is_stream(self) -> bool:
        """Whether it is stdout or stderr."""
        return self._stream is not None

    @property
    def is_stdout(self) -> bool:
        return self._stream == _STDOUT

    def save(self, data: bytes) -> None:
        with self._reporting():
            if self._replaced is not None:
                with replacement(self._replaced, data, self._mode):
                    return
            with open(self._stream or self._path, "wb", closefd=self._stream is None) as file:
                file.write(data)

    def _take_over(self, found: os.stat_result, inputs: Sequence[str]) -> None:
        regular = stat.S_ISREG(found.st_mode)
        if regular and any(_is_same(found, source) for source in inputs):
            raise CommandError(f"cannot write {self._path}: it is an input of this run")
        self._stream = next((fd for fd in (_STDOUT, _STDERR) if _is_same(found, fd)), None)
        if self._stream is not None:
            return
        if not os.access(self._path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if regular:
            if _holds_a_task(self._path):
                cause = f"it holds a task, not a {self._content}"
                raise CommandError(f"cannot write {self._path}: {cause}")
            self._clear(stat.S_IMODE(found.st_mode))

    def _clear(self, mode: int) -> None:
        if not _names_a_descriptor(self._path):
            with contextlib.suppress(OSError):
                target = Path(os.path.realpath(self._path))
                target.unlink()
                self._replaced, self._mode = target, mode
        if self._replaced is None:
            os.truncate(self._path, 0)
        else:
            try_replacement(self._replaced)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CommandError(f"cannot write {self._path}: {error.strerror}") from None


def _is_same(found: os.stat_result, other: str | int) -> bool:
    try:
        return os.path.samestat(found, os.stat(other))
    except OSError:
        return False


def _holds_a_task(path: Path) -> bool:
    """With the file's name forgotten, the option takes an input, which is then none of ours."""
    try:
        with open(path, "rb") as file:
            start = decode(path.name, file.read(_SNIFFED_BYTES))
    except (PermissionError, InvalidInput):
        return False
    text = start.text.lstrip()
    if definitions(start) or text.startswith("begin_version"):
        return True
    return path.suffix.lower() in (".lp", ".sas", ".pddl") and text[:1] not in ("", "(", ";")


def _names_a_descriptor(path: Path) -> bool:
    """Whoever opened the file behind `/dev/fd/3` would not see one that took its place."""
    for _ in range(_MAX_LINKS):
        if Path(os.path.realpath(path.parent)).is_relative_to("/proc"):
            return True
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return False
