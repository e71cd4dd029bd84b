"""Run a binary of the Fast Downward family, and read its output while minding the session."""

import importlib.util
import math
import os
import re
import select
import subprocess
from collections import deque
from collections.abc import Callable
from pathlib import Path

from aspland.solvers.session import Session
from aspland.solvers.support.children import MemoryFile, die_with_parent

SOLVED, UNSOLVABLE, INCOMPLETE, OUT_OF_MEMORY, OUT_OF_TIME = 0, 11, 12, 22, 23
_KNOWN = (SOLVED, UNSOLVABLE, INCOMPLETE, OUT_OF_TIME)
_TRUSTED_BELOW = 2**28
"""These planners keep path costs in 30 bits. We stop believing them well before that."""

_WAIT_SECONDS = 0.02


def binary(package: str, folder: str, name: str) -> Path:
    found = importlib.util.find_spec(package)
    assert found is not None and found.origin is not None
    return Path(found.origin).parent / folder / "builds" / "release" / "bin" / name


def settle_if_trivial(session: Session) -> bool:
    """As the session's, and also if no action has an effect, since the planners get none such."""
    if session.settle_if_trivial():
        return True
    if any(action.effects or action.conditional for action in session.task.actions):
        return False
    session.bound(math.inf)
    return True


def report_bound(session: Session, value: int) -> None:
    """Raises Stop at the first bound that is too large. Nothing has overflowed until then."""
    if value >= _TRUSTED_BELOW:
        session.bound(_TRUSTED_BELOW)
        session.give_up("any plan costs at least 2^28 cost units, near the end of its integers")
    session.bound(value)


def search(
    session: Session, planner: Path, task: MemoryFile, config: str, on_line: Callable[[str], None]
) -> tuple[int, int | None]:
    """The exit code, and the cost of any plan, which is replayed and reported."""
    with MemoryFile() as plan:
        command = [str(planner), "--search", config, "--internal-plan-file", plan.path]
        code = run(session, command, task, plan, on_line)
        if code != SOLVED:
            return code, None
        return code, session.plan([int(n) for n in re.findall(r"^\(a(\d+) ?\)", plan.read(), re.M)])


def run(
    session: Session,
    command: list[str],
    source: MemoryFile,
    output: MemoryFile,
    on_line: Callable[[str], None],
) -> int:
    """The exit code, if it is one that ends a search in order. Otherwise raises."""
    last: deque[str] = deque(maxlen=3)
    with (
        open(source.path, "rb") as text,
        subprocess.Popen(
            command,
            stdin=text,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[output.fd],
            preexec_fn=die_with_parent(),
        ) as process,
    ):
        assert process.stdout is not None
        try:
            rest = b""
            while True:
                session.poll()
                if select.select([process.stdout], [], [], _WAIT_SECONDS)[0]:
                    if not (chunk := os.read(process.stdout.fileno(), 1 << 16)):
                        break
                    *lines, rest = (rest + chunk).split(b"\n")
                    for line in lines:
                        last.append(line.decode(errors="replace"))
                        on_line(last[-1])
        except BaseException:
            process.kill()
            raise
    if process.returncode == OUT_OF_MEMORY or any("out of memory" in line.lower() for line in last):
        raise MemoryError
    if process.returncode not in _KNOWN:
        raise RuntimeError(
            f"{Path(command[0]).name} exited with {process.returncode}: {list(last)}"
        )
    return process.returncode
