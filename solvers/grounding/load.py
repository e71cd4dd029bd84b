"""From input files to one grounded task with whole costs."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from aspland.protocol.jobs import MAX_INPUT_BYTES, InputFile
from aspland.protocol.text import format_size
from aspland.solvers.formats.pddl.reader import read_pddl
from aspland.solvers.formats.sas.reader import read_sas
from aspland.solvers.grounding.split import split_conditions
from aspland.solvers.grounding.translator import translate
from aspland.solvers.task.arrays import arrays_of
from aspland.solvers.task.errors import InvalidInput, UnsupportedInput
from aspland.solvers.task.lifted import Lifted
from aspland.solvers.task.model import Task
from aspland.solvers.task.source import Source

MAX_COST = 2**36
"""The dearest action, in cost units. Sums along any plan then stay exact in a double."""

_SAS = re.compile(r"\s*begin_version", re.IGNORECASE)


class Loaded(NamedTuple):
    """An action's cost in the user's terms is its cost in `task` times `unit`."""

    task: Task
    unit: Fraction
    unit_cost: bool
    lifted: Lifted | None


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


def load(files: list[InputFile], warn: Callable[[str], None], *, prune: bool = True) -> Loaded:
    written = read(files, warn)
    if isinstance(written, Task):
        return _scaled(written, [Fraction(action.cost) for action in written.actions], None)
    loaded = _scaled(*translate(written, warn, prune=prune), written)
    if any(action.conditional for action in loaded.task.actions) and written.unconditional:
        # Deleting one value of a larger variable is conditional. With two values it is not.
        return _scaled(*translate(written, lambda _: None, prune=prune, binary=True), written)
    return loaded


def _format(source: Source) -> str:
    ending = source.name.lower().rpartition(".")[2]
    if ending == "sas" or _SAS.match(source.text):
        return "sas"
    return "lp" if ending in ("lp", "asp") else "pddl"


def _scaled(task: Task, costs: list[Fraction], lifted: Lifted | None) -> Loaded:
    distinct = set(costs)
    denominator = math.lcm(*(cost.denominator for cost in distinct))
    unit = Fraction(math.gcd(*(int(cost * denominator) for cost in distinct)) or 1, denominator)
    whole = {cost: int(cost / unit) for cost in distinct}
    if max(whole.values(), default=0) > MAX_COST:
        raise UnsupportedInput(
            f"not supported: the cost {float(max(distinct)):g} is more than the limit of "
            f"{MAX_COST} times {float(unit):g}, the unit that all costs are multiples of"
        )
    actions = (replace(a, cost=whole[cost]) for a, cost in zip(task.actions, costs, strict=True))
    scaled = split_conditions(arrays_of(replace(task, actions=tuple(actions)))).task()
    return Loaded(scaled, unit, distinct <= {1}, lifted)
