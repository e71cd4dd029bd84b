"""Replace a file in one step, so that a crash leaves the old one or the new one."""

import contextlib
import fcntl
import os
from pathlib import Path
from typing import BinaryIO


def replacement(path: Path, data: bytes, mode: int | None = None, lock: bool = False) -> BinaryIO:
    """The new file, open at its end. With `lock`, it is locked before anyone can see it."""
    draft = _draft_beside(path)
    with contextlib.ExitStack() as undo:
        file = undo.enter_context(open(draft, "xb"))
        undo.callback(draft.unlink, missing_ok=True)
        if mode is not None:
            with contextlib.suppress(OSError):  # Some file systems have no modes.
                os.fchmod(file.fileno(), mode)
        if lock:
            fcntl.flock(file, fcntl.LOCK_EX)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
        draft.replace(path)
        undo.pop_all()
    _sync_folder(path.parent)
    return file


def try_replacement(path: Path) -> None:
    """Raises OSError if the folder takes no new file."""
    draft = _draft_beside(path)
    draft.touch(exist_ok=False)
    draft.unlink()


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".aspland-{os.urandom(8).hex()}")


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Not every folder can be read or synced.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
