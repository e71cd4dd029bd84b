"""A real daemon in a folder of its own."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import zmq
from samples import COMMAND, eventually, marked, marked_environment

from aspland import Client


class Daemon:
    """Keyword arguments are config keys. The `with` block checks that no process is left."""

    def __init__(self, environment=None, launcher=(), **settings):
        # An ipc path must be short, which pytest's folders are not.
        self._folder = tempfile.TemporaryDirectory(prefix="aspland-")
        self.folder = Path(self._folder.name)
        defaults = {"state_dir": self.folder / "state", "endpoint": f"ipc://{self.folder}/s"}
        self.settings = defaults | {"cores": 2, "memory": "32G"} | settings
        self.endpoint = self.settings["endpoint"]
        self.environment = marked_environment(self.folder, **(environment or {}))
        self.launcher = launcher
        self.process = None

    def __enter__(self):
        self.start()
        self.client = Client(self.endpoint)
        return self

    def __exit__(self, *_):
        self.client.close()
        self.kill()
        eventually(lambda: not marked(self.folder))
        self._folder.cleanup()

    @property
    def command(self):
        return [
            *COMMAND,
            "serve",
            *(f"--set={key}={value}" for key, value in self.settings.items()),
        ]

    def start(self, wait=True):
        (self.folder / "log").touch()
        ready = len(self.log("daemon ready"))
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                [*self.launcher, *self.command], stderr=log, env=self.environment
            )
        if wait:
            eventually(
                lambda: self.process.poll() is not None or len(self.log("daemon ready")) > ready
            )
            assert self.process.poll() is None, (self.folder / "log").read_text()

    def kill(self, number=signal.SIGKILL):
        self.process.send_signal(number)
        return self.process.wait(60)

    def log(self, event=None, **fields):
        """The matching lines. Parsing fails the test if any line is not JSON."""
        wanted = fields | ({"event": event} if event else {})
        lines = map(json.loads, (self.folder / "log").read_text().split("\n")[:-1])
        return [line for line in lines if wanted.items() <= line.items()]

    def solver_pid(self, job, solver, attempt=0):
        started = eventually(lambda: self.log("solver started", job=job, solver=solver)[attempt:])
        return started[0]["pid"]

    def links(self):
        """The abstract addresses of this daemon's links to its workers."""
        held = set()
        for descriptor in Path(f"/proc/{self.process.pid}/fd").iterdir():
            with contextlib.suppress(OSError):
                held.add(os.readlink(descriptor))
        rows = (line.split() for line in Path("/proc/net/unix").read_text().splitlines())
        return {r[-1] for r in rows if f"socket:[{r[6]}]" in held and r[-1].startswith("@aspland-")}

    def raw(self, kind=zmq.DEALER, endpoint=None):
        socket = zmq.Context.instance().socket(kind)
        socket.linger, socket.rcvtimeo = 0, 60_000
        socket.connect(endpoint or self.endpoint)
        return socket

    def ask(self, op, **fields):
        with self.raw() as socket:
            socket.send_json({"v": 1, "op": op, **fields})
            return socket.recv_json()


def running_first(code, folder):
    """An environment in which the daemon and its fork server run `code` as they start."""
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))}
