"""Task lists: tables with the columns `name`, `domain`, `problem` and maybe `cost`."""

import csv
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from aspland.inputs import definitions, read_file, shown_name
from aspland.solvers.task.errors import InvalidInput


class ListedTask(NamedTuple):
    """`expected` is a cost, a status such as `unsolvable`, or empty if it is not known."""

    name: str
    paths: tuple[Path, ...]
    expected: str = ""


def scan_folder(folder: Path, encoding: str | None = None) -> list[ListedTask]:
    """Every PDDL problem, `.sas` file and `.lp` file below a folder, named by its relative path."""

    def is_task(path: Path) -> bool:
        if path.suffix.lower() != ".pddl":
            return path.suffix.lower() in (".sas", ".lp")
        try:
            return definitions(read_file(path, encoding)).keys() != {"domain"}
        except InvalidInput:
            return True  # Its result will say what is wrong with it.

    found = (path for path in sorted(folder.rglob("*")) if path.is_file() and is_task(path))
    return [ListedTask(shown_name(path.relative_to(folder)), (path,)) for path in found]


def read_list(
    path: Path,
    root: Path | None = None,
    encoding: str | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> list[ListedTask]:
    """Paths in the list are relative to `root`, or else to the list's folder."""
    source = read_file(path, encoding)
    if warning := source.encoding_warning():
        warn(warning)
    text = source.text
    header = next((line for line in text.splitlines() if "problem" in line.lower()), "")
    delimiter = next((mark for mark in "\t;," if mark in header), "\t")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
    columns: list[str] = []
    tasks: dict[str, ListedTask] = {}
    try:
        for cells in ([cell.strip() for cell in row] for row in reader):
            if not any(cells) or cells[0].startswith("#"):
                continue
            if "problem" not in columns:
                columns = [cell.lower() for cell in cells]
                continue
            row = dict(zip(columns, cells, strict=False))
            if not row.get("problem"):
                raise InvalidInput(f"{path}:{reader.line_num}: the row has no problem file")
            files = (row[key].replace("\\", "/") for key in ("domain", "problem") if row.get(key))
            paths = tuple((root or path.parent) / file for file in files)
            task = ListedTask(row.get("name") or row["problem"], paths, row.get("cost", ""))
            if tasks.setdefault(task.name, task) is not task:
                raise InvalidInput(f"{path}:{reader.line_num}: '{task.name}' is listed twice")
    except csv.Error as error:
        raise InvalidInput(f"{path}:{reader.line_num}: {error}") from None
    if "problem" not in columns:
        raise InvalidInput(f"{path}: no header row with a 'problem' column")
    return list(tasks.values())
