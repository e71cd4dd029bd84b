"""A daemon on a private endpoint, and small tasks for it."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Self

from aspland import Client, InputFile, NoDaemon

TINY = sorted((Path(__file__).parent.parent / "tests" / "tasks" / "inputs" / "clean").iterdir())
TINY_COST = 13
ONE_STEP = InputFile(
    "one-step.sas",
    "begin_version\n3\nend_version\nbegin_metric\n0\nend_metric\n1\n"
    "begin_variable\nv\n-1\n2\nAtom off()\nAtom on()\nend_variable\n0\n"
    "begin_state\n0\nend_state\nbegin_goal\n1\n0 1\nend_goal\n1\n"
    "begin_operator\nswitch\n0\n1\n0 0 0 1\n1\nend_operator\n0\n",
)
ENDLESS = InputFile(
    "pigeons.lp",
    """fluent(home(1..16); free(1..15)). goal(home(1..16)). init(free(1..15)).
    action(put(1..16,1..15)). add(put(P,H),home(P)) :- action(put(P,H)).
    pre(put(P,H),free(H)) :- action(put(P,H)). del(A,F) :- pre(A,F).""",
)
USUAL_DESCRIPTORS = 1024


def usual_descriptor_limit() -> None:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (USUAL_DESCRIPTORS, hard))


class Node:
    """Keyword arguments are settings. The daemon has two cores, and the usual descriptor limit."""

    def __init__(self, **settings: object) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.folder = Path(self._folder.name)
        self.endpoint = f"ipc://{self.folder}/s"
        self.settings = {"cores": 2, "state_dir": self.folder / "state"} | settings
        self.client = Client(self.endpoint)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()
        self.stop(signal.SIGKILL)
        self._folder.cleanup()

    def start(self) -> None:
        command = [sys.executable, "-m", "aspland", "serve", "--endpoint", self.endpoint]
        with open(self.folder / "log", "ab") as log:
            self._process = subprocess.Popen(
                [*command, *(f"--set={key}={value}" for key, value in self.settings.items())],
                stderr=log,
                env=os.environ | {"NODE_MARKER": str(self.folder)},
                preexec_fn=usual_descriptor_limit,
            )
        while self._process.poll() is None:
            with contextlib.suppress(NoDaemon), Client(self.endpoint) as client:
                client.stats()
                return
            time.sleep(0.02)
        raise SystemExit((self.folder / "log").read_text())

    def stop(self, number: signal.Signals) -> None:
        self._process.send_signal(number)
        self._process.wait()

    def processes(self) -> int:
        """How many live processes the daemon is or has started."""
        count = 0
        for path in Path("/proc").glob("[0-9]*/environ"):
            with contextlib.suppress(OSError):
                count += f"NODE_MARKER={self.folder}\0".encode() in path.read_bytes()
        return count

    def store_size(self) -> int:
        return sum(path.stat().st_size for path in (self.folder / "state").iterdir())

    def occupy(self) -> str:
        """Start a job that keeps both cores busy and never ends."""
        job = self.client.submit(ENDLESS, solvers="two-threaded")
        while self.client.stats().cores_busy < 2:
            time.sleep(0.05)
        return job
