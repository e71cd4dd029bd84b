"""One child process group: start it, signal it, measure it, end it. Linux only."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
from collections.abc import AsyncIterator
from pathlib import Path

import trio

_PAGE = os.sysconf("SC_PAGE_SIZE")
_MAX_LINE = 4096
_RESERVED = 512 << 20
"""Room for memory that libraries map but do not touch."""

_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
_PRIVATE = ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")


class Process:
    """Runs a Python module. Create it on trio's thread: the child dies when that thread ends."""

    def __init__(self, module: str, arguments: list[str], memory_limit: int) -> None:
        inherited = {name: value for name, value in os.environ.items() if name not in _PRIVATE}
        reading, writing = os.pipe()
        self._output = trio.lowlevel.FdStream(reading)
        try:
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-m", module, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=writing,
                stderr=writing,
                env=inherited | _ENVIRONMENT,
                process_group=0,
            )
        finally:
            os.close(writing)
        self.pid = self._popen.pid
        # The supervisor watches resident memory. This stops a burst between two of its looks.
        for kind, limit in (
            (resource.RLIMIT_DATA, memory_limit + _RESERVED),
            (resource.RLIMIT_CORE, 0),
        ):
            with contextlib.suppress(OSError, ValueError):
                resource.prlimit(self.pid, kind, (limit, limit))

    def signal(self, number: signal.Signals) -> None:
        # Until the child is reaped, its number cannot belong to anyone else.
        if self._popen.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, number)

    async def lines(self) -> AsyncIterator[str]:
        """What the process prints, until it and its children have closed their output."""
        rest = b""
        async for chunk in self._output:
            *complete, rest = (rest + chunk).split(b"\n")
            for line in complete:
                yield line[:_MAX_LINE].decode(errors="replace")
            rest = rest[:_MAX_LINE]
        if rest:
            yield rest.decode(errors="replace")

    async def wait(self) -> None:
        """Wait for the exit without reaping, so that the rest of the group can still be killed."""
        delay = 0.001
        while not os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            await trio.sleep(delay)
            delay = min(delay * 1.5, 0.02)

    async def reap(self) -> str:
        """Kill the group, whatever cancels the caller, and say how the process ended."""
        with trio.CancelScope(shield=True):
            self.signal(signal.SIGKILL)
            await self.wait()
            await self._output.aclose()
        code = self._popen.wait()
        return f"exit code {code}" if code >= 0 else f"signal {signal.strsignal(-code)}"

    def inspect(self) -> tuple[int, bool]:
        """The resident bytes of the process and its children, and whether any is stopped."""
        resident, stopped, pending = 0, False, [str(self.pid)]
        while pending:
            pid = pending.pop()
            with contextlib.suppress(OSError, IndexError):
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                resident += int(fields[21]) * _PAGE
                stopped |= fields[0] == "T"
                pending += Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return resident, stopped
