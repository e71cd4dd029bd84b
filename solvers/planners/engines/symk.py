"""SymK's bidirectional symbolic search, after its own preprocessor."""

import math
import re

from aspland.solvers.formats.sas.writer import write_sas
from aspland.solvers.planners.engines import running
from aspland.solvers.session import Session
from aspland.solvers.support.children import MemoryFile

_BOUND = re.compile(r"BOUND: (\d+) < (\d+)")
_INFINITY = 2**31 - 1


def solve(session: Session) -> None:
    if running.settle_if_trivial(session):
        return

    def on_line(line: str) -> None:
        if match := _BOUND.search(line):
            # The first number bounds only plans that it has not met; the second is the best met.
            value = min(int(match[1]), int(match[2]))
            if value == _INFINITY:
                session.bound(math.inf)
            else:
                running.report_bound(session, value)
                session.progress(f"bound {value}")

    with MemoryFile(write_sas(session.task)) as task, MemoryFile() as processed:
        command = [
            str(running.binary("up_symk", "symk", "preprocess")),
            "--sas-file",
            processed.path,
        ]
        try:
            running.run(session, command, task, processed, lambda _: None)
        except RuntimeError:
            # Its h² analysis fails on some tasks, with "Tried to update an unreachable fact".
            running.run(session, [*command, "--no_h2"], task, processed, lambda _: None)
        planner = running.binary("up_symk", "symk", "downward")
        running.search(session, planner, processed, "sym_bd()", on_line)
