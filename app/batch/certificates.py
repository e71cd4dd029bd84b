"""A folder with one certificate for each task of a batch."""

import hashlib
from pathlib import Path
from urllib.parse import quote

from aspland.files import replacement, try_replacement

_ENDING = ".cert"
_MAX_NAME = 200
_HASH_DIGITS = 16


class CertificateFolder:
    """Making one makes the folder, and checks that it takes files. Raises OSError."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.mkdir(parents=True, exist_ok=True)
        try_replacement(path / _ENDING)

    def save(self, task: str, certificate: bytes | None) -> None:
        """With None, an older certificate of the task is removed."""
        path = self._path / _file_name(task)
        if certificate is None:
            path.unlink(missing_ok=True)
        else:
            replacement(path, certificate).close()


def _file_name(task: str) -> str:
    """A task's name is any text, and must neither lead out of the folder nor meet another's."""
    name = quote(task, safe="")
    if len(name) > _MAX_NAME:
        name = f"{name[:_MAX_NAME]}+{hashlib.sha256(name.encode()).hexdigest()[:_HASH_DIGITS]}"
    return name + _ENDING
