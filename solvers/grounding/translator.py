"""Ground a lifted task with Fast Downward's translator, which runs as a process of its own."""

import subprocess
import sys
from collections.abc import Callable
from fractions import Fraction

from msgspec.structs import replace

from aspland.solvers.formats.sas.reader import read_sas
from aspland.solvers.grounding.comparisons import ComparisonTables
from aspland.solvers.grounding.writer import Writer
from aspland.solvers.task.lifted import Arithmetic, Atom, Condition, Lifted, Schema
from aspland.solvers.task.model import Task
from aspland.solvers.task.semantics import UndefinedCost, bind, cost_of
from aspland.solvers.worker.children import MemoryFile, die_with_parent

_ONE = Fraction(1)
_OUT_OF_MEMORY = 20
_INVARIANT_SECONDS = 2
_KEEP_ALL = ["--keep-unimportant-variables", "--keep-no-ops"]


def translate(
    lifted: Lifted,
    warn: Callable[[str], None],
    *,
    prune: bool,
    binary: bool = False,
    probes: list[Condition] | None = None,
) -> tuple[Task, list[Fraction]]:
    """The grounded task, and the exact cost of each of its actions.

    `binary` keeps each atom in a variable of its own. For `probes`, see `Writer.files`;
    their actions are named `(?probeN)`.
    """
    tables = ComparisonTables(lifted)
    probes = None if probes is None else [tables.replaced(probe) for probe in probes]
    writer = Writer(tables.task())
    # An action that does nothing for the goal still matters if its cost is negative.
    options = [] if prune and not _may_be_negative(lifted) else [*_KEEP_ALL]
    if binary:
        options += ["--invariant-generation-max-candidates", "0"]
    task = read_sas("the translator's output", _run(*writer.files(probes), options))
    actions, costs = [], []
    dropped: dict[str, list[str]] = {}
    for action in task.actions:
        aliases = action.name[1:-1].split()
        if aliases[0].startswith("probe"):
            # No name of the user's starts with a question mark.
            shown, cost = f"(?{aliases[0]})", _ONE
        else:
            schema = writer.schemas[aliases[0]]
            arguments = [writer.original[alias] for alias in aliases[1:]]
            shown = f"({' '.join([lifted.spelling[key] for key in (schema.name, *arguments)])})"
            try:
                cost = cost_of(writer.task, schema, bind(schema, arguments))
            except UndefinedCost as cause:
                dropped.setdefault(aliases[0], []).append(f"{shown} is dropped: {cause}")
                continue
        actions.append(replace(action, name=shown))
        costs.append(cost)
    for alias, causes in dropped.items():
        more = f" (and {len(causes) - 1} more like it)" if len(causes) > 1 else ""
        warn(f"{writer.schemas[alias].costs[0].place}: {causes[0]}, so its cost is undefined{more}")
    names = tuple(map(writer.restore, task.names))
    return replace(task, names=names, actions=tuple(actions)), costs


def _may_be_negative(lifted: Lifted) -> bool:
    def suspect(schema: Schema) -> bool:
        return any(
            isinstance(e.change, Arithmetic) or (not isinstance(e.change, Atom) and e.change < 0)
            for e in schema.costs
        )

    negative = any(value < 0 for value, _ in lifted.values.values())
    return negative or any(map(suspect, lifted.schemas))


def _run(domain: str, problem: str, options: list[str]) -> str:
    with MemoryFile(domain) as first, MemoryFile(problem) as second, MemoryFile() as output:
        command = [sys.executable, "-P", "-m", "fast_downward.translate", first.path, second.path]
        command += ["--sas-file", output.path, *options]
        command += ["--invariant-generation-max-time", str(_INVARIANT_SECONDS)]
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=(first.fd, second.fd, output.fd),
            preexec_fn=die_with_parent(),
            text=True,
            check=False,
        )
        if done.returncode == _OUT_OF_MEMORY or done.stdout.rstrip().endswith("MemoryError"):
            raise MemoryError
        if done.returncode:
            raise RuntimeError(
                f"the translator exited with {done.returncode}: {done.stdout[-500:]}"
            )
        return output.read()
