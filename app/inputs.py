"""From paths and options to a job: files are read and decoded here, on the client's side."""

import codecs
import contextlib
import os
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TypedDict, Unpack

import msgspec

from aspland.protocol.jobs import MAX_INPUT_BYTES, InputFile, JobSpec
from aspland.protocol.results import Result
from aspland.protocol.text import format_size, parse_size
from aspland.protocol.within import read_within, write_within
from aspland.solvers.task.errors import InputError, InvalidInput

Input = str | os.PathLike[str] | InputFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0xF700 + byte)
    for byte in range(0x80, 0x100)
}
"""What a byte that is not UTF-8 is taken to mean. Those that cp1252 lacks stay distinct."""

_COMMENT = re.compile(r";[^\r\n]*")
_DEFINES = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\s+([^\s()]+)", re.IGNORECASE)
_WANTS = re.compile(r"\(\s*:domain\s+([^\s()]+)", re.IGNORECASE)


class Options(TypedDict, total=False):
    """How to solve a task.

    `solvers` are names or portfolios, as a list or with commas. `time_limit` is in seconds.
    `memory_limit` is in bytes, or a size such as "4G". `encoding` is for files that are not UTF-8
    and have no byte-order mark. `plans` asks for that many cheapest plans, and `within` for all up
    to that cost, taken exactly as it prints; with `unordered`, reorderings of a plan count once.
    `explain` looks for the goals to blame if there is no plan. `certify` asks for a certificate
    of the answer, whose bytes are then the result's `certificate`. With a `gap` from 0 to 1, a plan
    will do once at most that part of its cost is above the lower bound. `start_from` is a plan file
    that gives the first incumbent.
    """

    solvers: str | Sequence[str] | None
    time_limit: float | None
    memory_limit: int | str | None
    cores: int | None
    simplify: bool
    encoding: str | None
    plans: int | None
    within: float | Fraction | Decimal | str | None
    unordered: bool
    explain: bool
    certify: bool
    gap: float | None
    start_from: Input | None


def job_spec(inputs: Sequence[Input], **options: Unpack[Options]) -> JobSpec:
    """Raises InvalidInput if a file cannot be read, and ValueError for a bad option."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option '{min(unknown)}'")
    solvers = options.get("solvers") or []
    memory = options.get("memory_limit")
    within, start = options.get("within"), options.get("start_from")
    fields = {
        "files": read_inputs(inputs, options.get("encoding")),
        "solvers": split_names(solvers) if isinstance(solvers, str) else list(solvers),
        "time_limit": options.get("time_limit"),
        "memory_limit": None if memory is None else parse_size(memory),
        "cores": options.get("cores"),
        "simplify": options.get("simplify", True),
        "plans": options.get("plans"),
        "within": None if within is None else write_within(read_within(within)),
        "unordered": options.get("unordered", False),
        "explain": options.get("explain", False),
        "certify": options.get("certify", False),
        "gap": options.get("gap") or 0.0,
        "start_from": None if start is None else read_file(start, options.get("encoding")),
    }
    if fields["unordered"] and fields["plans"] is None and fields["within"] is None:
        raise ValueError("'unordered' needs 'plans' or 'within'")
    try:
        return msgspec.convert(fields, JobSpec)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None


def unread(error: InputError, options: Options) -> Result:
    """The result of a job whose files could not be read."""
    certified = False if options.get("certify") else None
    return Result(status=error.status, message=str(error), certified=certified)


def split_names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def read_inputs(inputs: Sequence[Input], encoding: str | None = None) -> list[InputFile]:
    """Read each input. A PDDL problem given alone is joined by the domain file beside it."""
    files = [read_file(item, encoding) for item in inputs]
    if len(files) == 1 and not isinstance(inputs[0], InputFile):
        domain = domain_beside(Path(inputs[0]), files[0], encoding)
        if domain is not None:
            files.insert(0, read_file(domain, encoding))
    if sum(len(file.text) for file in files) > MAX_INPUT_BYTES:
        raise InvalidInput(f"the input is larger than the limit of {format_size(MAX_INPUT_BYTES)}")
    return files


def shown_name(path: str | os.PathLike[str]) -> str:
    """A path as text that can be stored and sent, even if its bytes are not UTF-8."""
    return os.fsencode(path).decode(errors="replace")


def read_file(source: Input, encoding: str | None = None) -> InputFile:
    if isinstance(source, InputFile):
        return source
    name = shown_name(source)
    try:
        with open(source, "rb") as file:
            data = file.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise InvalidInput(f"{name}: {error.strerror}") from None
    if len(data) > MAX_INPUT_BYTES:
        raise InvalidInput(f"{name}: larger than the limit of {format_size(MAX_INPUT_BYTES)}")
    return decode(name[-1024:], data, encoding)


def decode(name: str, data: bytes, encoding: str | None = None) -> InputFile:
    """A byte-order mark decides, then valid UTF-8, then `encoding`, then a flagged guess."""
    codec = next((codec for mark, codec in _MARKS if data.startswith(mark)), _wide_codec(data))
    if codec is None:
        with contextlib.suppress(UnicodeDecodeError):
            return InputFile(name, data.decode("utf-8-sig"))
        if encoding is None or data.startswith(codecs.BOM_UTF8):
            text = data.decode("utf-8-sig", "surrogateescape").translate(_STRAY_BYTES)
            return InputFile(name, text, "cp1252")
    try:
        return InputFile(name, data.decode(codec or str(encoding)))
    except LookupError:
        raise ValueError(f"unknown encoding '{encoding}'") from None
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(error.encoding, errors="replace").split("\n")
        place = f"{name}:{len(before)}:{len(before[-1]) + 1}"
        raise InvalidInput(f"{place}: not valid {codec or encoding}") from None


def _wide_codec(data: bytes) -> str | None:
    """Without a mark, UTF-16 and UTF-32 show in the zero bytes of the first, ASCII, character."""
    zeros = tuple(byte == 0 for byte in data[:4])
    if zeros in ((False, True, True, True), (True, True, True, False)):
        return "utf-32-be" if zeros[0] else "utf-32-le"
    if zeros[:2] in ((False, True), (True, False)):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return None


def definitions(file: InputFile) -> dict[str, str]:
    """The names of the PDDL `domain` and `problem` that a file seems to define."""
    found = _DEFINES.findall(_COMMENT.sub("", file.text))
    return {kind.lower(): name.casefold() for kind, name in found}


def domain_beside(path: Path, problem: InputFile, encoding: str | None = None) -> Path | None:
    """The domain file of a problem, by the usual file names or else by the domain's own name."""
    if definitions(problem).keys() != {"problem"}:
        return None
    siblings = {p.name.lower(): p for p in sorted(path.parent.glob("*.[pP][dD][dD][lL]"))}
    stem = path.stem.lower()
    usual = [f"{stem}-domain", f"{stem}_domain", f"domain-{stem}", f"domain_{stem}"]
    usual += [f"{stem.partition('-')[0]}-domain", stem.replace("problem", "domain")]
    usual += [stem.replace("prob", "dom"), "domain"]
    for name in usual:
        if name != stem and (found := siblings.get(f"{name}.pddl")) is not None:
            return found
    wanted = _WANTS.search(_COMMENT.sub("", problem.text))
    matches = [
        sibling
        for sibling in siblings.values()
        if wanted
        and definitions(read_file(sibling, encoding)).get("domain") == wanted[1].casefold()
    ]
    if len(matches) != 1:
        found_text = f"{len(matches)} domain files fit it" if matches else "no domain file is"
        raise InvalidInput(f"{problem.name}: this is a problem, and {found_text} beside it")
    return matches[0]
