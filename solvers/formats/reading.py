"""Tell the format of the input files, and read them."""

import re
from collections.abc import Callable

from aspland.protocol.jobs import MAX_INPUT_BYTES, InputFile
from aspland.protocol.text import format_size
from aspland.solvers.formats.pddl.reader import read_pddl
from aspland.solvers.formats.sas.reader import read_sas
from aspland.solvers.task.errors import InvalidInput
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task
from aspland.solvers.task.source import Source

_SAS = re.compile(r"\s*begin_version", re.IGNORECASE)


def read(files: list[InputFile], warn: Callable[[str], None]) -> Lifted | Task:
    """Read the files, without grounding if they are PDDL."""
    if sum(len(file.text) for file in files) > MAX_INPUT_BYTES:
        raise InvalidInput(f"the input is larger than the limit of {format_size(MAX_INPUT_BYTES)}")
    for file in files:
        if warning := file.encoding_warning():
            warn(warning)
    sources = [Source(file) for file in files]
    formats = {_format(source) for source in sources}
    if formats == {"pddl"}:
        return read_pddl(sources, warn)
    if formats == {"lp"}:
        from aspland.solvers.formats.lp.reader import (
            read_lp,  # Spares other inputs the import of clingo.
        )

        return read_lp(sources, warn)
    if formats == {"sas"} and len(sources) == 1:
        return read_sas(sources[0].name, sources[0].text)
    raise InvalidInput("give a PDDL domain and problem, or one .sas file, or only .lp files")


def _format(source: Source) -> str:
    ending = source.name.lower().rpartition(".")[2]
    if ending == "sas" or _SAS.match(source.text):
        return "sas"
    return "lp" if ending in ("lp", "asp") else "pddl"
