"""Several plans as FILE.1, FILE.2 and so on, which is how Fast Downward numbers them."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from aspland.cli.output import CommandError

_FOOTER = re.compile(rb"(^|\n); cost = \S+ \((unit|general) cost\)\n\Z")
_FOOTER_BYTES = 200


def clear(stem: Path, inputs: Sequence[str] = ()) -> None:
    """Remove the numbered plans of an earlier run. If one of the files is no plan, remove none."""
    numbered = re.compile(rf"{re.escape(stem.name)}\.[1-9][0-9]*")
    try:
        found = sorted(path for path in stem.parent.iterdir() if numbered.fullmatch(path.name))
        for path in found:
            if os.path.realpath(path) in map(os.path.realpath, inputs):
                raise CommandError(f"cannot write {path}: it is an input of this run")
            if not _holds_a_plan(path):
                raise CommandError(f"cannot write {path}: it holds something other than a plan")
        for path in found:
            path.unlink()
    except OSError as error:
        raise CommandError(f"cannot write {stem}.1: {error.strerror}") from None


def save(stem: Path, texts: list[str]) -> None:
    """Each file appears whole. None is synced to disk, which would take minutes for thousands."""
    draft = stem.with_name(f".{stem.name}.draft")
    for number, text in enumerate(texts, 1):
        path = stem.with_name(f"{stem.name}.{number}")
        try:
            draft.write_bytes(text.encode())
            draft.replace(path)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise CommandError(f"cannot write {path}: {error.strerror}") from None


def _holds_a_plan(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - _FOOTER_BYTES))
        return _FOOTER.search(file.read()) is not None
