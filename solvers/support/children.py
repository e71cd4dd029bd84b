"""Child processes that leave nothing behind, however their parent ends. Linux only."""

import ctypes
import os
import signal
from collections.abc import Callable
from typing import Self

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int | None = None) -> Callable[[], None]:
    """A function for a child to call, so that the kernel kills it when `parent` ends.

    The default is the calling process, which suits `preexec_fn`.
    """
    expected = parent or os.getpid()
    prctl = ctypes.CDLL(None).prctl

    def tie() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != expected:
            os._exit(1)

    return tie


def signal_when_parent_ends(number: signal.Signals) -> None:
    """The signal also comes when only the thread that started this process ends."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(number), 0, 0, 0)


class MemoryFile:
    """A file with no name on any disk. A child that inherits `fd` can open `path`."""

    def __init__(self, text: str = "") -> None:
        self.fd = os.memfd_create("aspland")
        self.path = f"/proc/self/fd/{self.fd}"
        with open(self.path, "w", encoding="utf-8") as file:
            file.write(text)

    def read(self) -> str:
        with open(self.path, encoding="utf-8") as file:
            return file.read()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)
