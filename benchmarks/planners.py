"""Run one planner on one task as a whole process, under a wall-time limit."""

import contextlib
import importlib.util
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import msgspec

from aspland.batch.lists import ListedTask
from aspland.protocol.results import PROVED, Cost, Result, SolverSummary

_DRIVERS = {
    "lmcut": ("up_fast_downward", "downward", [], ["--search", "astar(lmcut())"]),
    "sym-bd": ("up_symk", "symk", [], ["--search", "sym_bd()"]),
    "lama": ("up_fast_downward", "downward", ["--alias", "lama"], []),
}
"""Each with its package, its folder there, and the options before and after the input files."""

_ENHSP_HEURISTICS = {"enhsp": "hrmax", "enhsp-blind": "blind"}
"""The numeric planner's two optimal settings. It needs Java."""

PEERS = (*_DRIVERS, *_ENHSP_HEURISTICS)

_PEER_STATUS = {
    0: "optimal",
    10: "unsolvable",
    11: "unsolvable",
    20: "memout",
    22: "memout",
    34: "unsupported",
}
_INCOMPLETE = 12
_SYMK_EXHAUSTED = b"BOUND: 2147483647 < 2147483647"
"""SymK exits as incomplete even when it has run out of states."""

_FOOTER = re.compile(r"; cost = (\d+) ")
_ENHSP_COST = re.compile(rb"Metric \(Search\):(\S+)")
_GRACE_SECONDS = 5
_MAKING_SECONDS, _CHECKING_SECONDS = 60, 120
_CHECK_OUTCOMES = {0: "passed", 1: "rejected", -signal.SIGKILL: "check timed out"}


class Certification(msgspec.Struct, frozen=True, kw_only=True):
    """A second run of a proved task, with a certificate. `seconds` are those of the whole job."""

    outcome: str
    seconds: float
    check_seconds: float | None = None
    size: int | None = None
    message: str = ""

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    @property
    def wrong(self) -> bool:
        return self.outcome in ("rejected", "disagrees")


class Run(msgspec.Struct, frozen=True, kw_only=True):
    """`fault` says what is wrong with the answer, if anything is."""

    name: str
    planner: str
    domain: str
    limit: float
    seconds: float
    status: str
    cost: Cost | None = None
    lower_bound: Cost | None = 0
    plan: list[str] | None = None
    found_by: str | None = None
    proved_by: str | None = None
    solvers: list[SolverSummary] = []
    fault: str = ""
    certification: Certification | None = None

    @property
    def proved(self) -> bool:
        return self.status in PROVED and self.seconds <= self.limit and not self.fault


def blank_run(planner: str, task: ListedTask, limit: float) -> Run:
    """One that has found nothing."""
    domain = task.paths[0].parent.name
    return Run(
        name=task.name, planner=planner, domain=domain, limit=limit, seconds=0, status="timeout"
    )


def run_planner(planner: str, task: ListedTask, limit: float, memory: str, cores: int = 2) -> Run:
    """`planner` is a peer, or else a value for `aspland solve --solvers`."""
    paths = [str(path.resolve()) for path in task.paths]
    blank = blank_run(planner, task, limit)
    with tempfile.TemporaryDirectory() as folder:
        if planner in _ENHSP_HEURISTICS:
            return _run_enhsp(blank, paths, memory, Path(folder))
        if planner in _DRIVERS:
            return _run_driver(blank, paths, memory, Path(folder))
        command = _solve_command(planner, paths, limit, memory, cores)
        seconds, _, output = _timed(command, limit + _GRACE_SECONDS, Path(folder))
    if not output:
        return msgspec.structs.replace(blank, seconds=seconds, status="error")
    result = msgspec.json.decode(output, type=Result)
    shared = ("status", "cost", "lower_bound", "plan", "found_by", "proved_by", "solvers")
    return msgspec.structs.replace(
        blank, seconds=seconds, **{key: getattr(result, key) for key in shared}
    )


def _solve_command(
    solvers: str, paths: list[str], limit: float, memory: str, cores: int
) -> list[str]:
    command = [sys.executable, "-m", "aspland", "solve", *paths, "--solvers", solvers, "--json"]
    command += ["--quiet", "--time-limit", str(limit), "--memory-limit", memory]
    return [*command, "--cores", str(cores)]


def certify(run: Run, task: ListedTask, memory: str, cores: int) -> Certification:
    """Solve the task of a proved run again, with more time and a certificate, and check that."""
    paths = [str(path.resolve()) for path in task.paths]
    limit = run.limit + _MAKING_SECONDS
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), Path(name) / "certificate"
        command = _solve_command(run.planner, paths, limit, memory, cores)
        command += ["--certificate", str(file)]
        seconds, _, output = _timed(command, limit + _GRACE_SECONDS, folder)
        if not output:
            return Certification(outcome="not made", seconds=seconds, message="no result")
        result = msgspec.json.decode(output, type=Result)
        if shortfall := _shortfall(run, result):
            return Certification(outcome=shortfall, seconds=seconds, message=result.message)
        command = [sys.executable, "-m", "aspland", "check", "--json", *paths, str(file)]
        check_seconds, code, output = _timed(command, _CHECKING_SECONDS, folder)
        return Certification(
            outcome=_CHECK_OUTCOMES.get(code, "not checked"),
            seconds=seconds,
            check_seconds=check_seconds,
            size=file.stat().st_size,
            message=output.decode(errors="replace").strip() if code else "",
        )


def _shortfall(run: Run, result: Result) -> str:
    """Why the result has no certificate of the run's answer, if it has none."""
    if result.status not in (*PROVED, "error"):
        return "not made"
    if (result.status, result.cost) != (run.status, run.cost):
        return "disagrees"
    return "" if result.certified else "not made"


def _folder_of(package: str, extra: str) -> Path:
    found = importlib.util.find_spec(package)
    if found is None or found.origin is None:
        raise SystemExit(f'{package} is missing: pip install ".[{extra}]"')
    return Path(found.origin).parent


def _run_enhsp(blank: Run, paths: list[str], memory: str, folder: Path) -> Run:
    jar = _folder_of("up_enhsp", "benchmark-numeric") / "ENHSP" / "enhsp.jar"
    command = ["java", f"-Xmx{memory}", "-jar", str(jar), "-o", paths[0], "-f", paths[1]]
    command += ["-s", "WAStar", "-h", _ENHSP_HEURISTICS[blank.planner], "-sp", "plan"]
    seconds, code, output = _timed(command, blank.limit, folder)
    run = msgspec.structs.replace(blank, seconds=seconds)
    if code < 0:
        return run
    if (found := _ENHSP_COST.search(output)) is None or not (folder / "plan").exists():
        return msgspec.structs.replace(run, status="error")
    cost, plan = float(found[1]), (folder / "plan").read_text().splitlines()
    return msgspec.structs.replace(run, status="optimal", plan=plan, cost=cost, lower_bound=cost)


def _run_driver(blank: Run, paths: list[str], memory: str, folder: Path) -> Run:
    package, home, before, after = _DRIVERS[blank.planner]
    driver = _folder_of(package, "benchmark") / home / "fast-downward.py"
    command = [
        sys.executable,
        str(driver),
        "--overall-memory-limit",
        memory,
        *before,
        *paths,
        *after,
    ]
    seconds, code, output = _timed(command, blank.limit, folder)
    status = "timeout" if code < 0 else _PEER_STATUS.get(code, "error")
    if code == _INCOMPLETE and _SYMK_EXHAUSTED in output:
        status = "unsolvable"
    run = msgspec.structs.replace(blank, seconds=seconds, status=status)
    # An anytime planner numbers its plans. The last may have been cut off before its footer.
    texts = (path.read_text() for path in folder.glob("sas_plan*"))
    plans = [(int(m[1]), t[: m.start()].splitlines()) for t in texts if (m := _FOOTER.search(t))]
    if not plans:
        return run
    cost, plan = min(plans)
    lower = cost if status == "optimal" else 0
    return msgspec.structs.replace(run, plan=plan, cost=cost, lower_bound=lower)


def _timed(command: list[str], limit: float, folder: Path) -> tuple[float, int, bytes]:
    started = time.monotonic()
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0
    ) as process:

        def kill() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(limit, kill)
        timer.start()
        try:
            output, _ = process.communicate()
        except BaseException:
            kill()
            raise
        finally:
            timer.cancel()
    return round(time.monotonic() - started, 3), process.returncode, output
