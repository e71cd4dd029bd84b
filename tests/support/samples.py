"""Small tasks and helpers that several test files use."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

from aspland import InputFile

ROOT = Path(__file__).parents[2]
TASKS = ROOT / "tests" / "tasks"
EXAMPLES = ROOT / "examples"
BRIDGE = [EXAMPLES / "bridge" / "domain.pddl", EXAMPLES / "bridge" / "problem.pddl"]
LAMPS = [EXAMPLES / "lamps" / "domain.pddl", EXAMPLES / "lamps" / "problem.pddl"]
COURIER = [TASKS / "inputs" / "clean" / "domain.pddl", TASKS / "inputs" / "clean" / "problem.pddl"]
COURIER_PLAN = [
    "(load box depot)",
    "(drive depot mill)",
    "(drive mill harbour)",
    "(unload box harbour)",
]
COMMAND = [sys.executable, "-m", "aspland"]

PIGEONS = """
pigeon(1..16). hole(1..15).
fluent(home(P)) :- pigeon(P).  goal(home(P)) :- pigeon(P).
fluent(free(H)) :- hole(H).    init(free(H)) :- hole(H).
action(put(P,H)) :- pigeon(P), hole(H).  cost(put(P,H),1) :- action(put(P,H)).
pre(put(P,H),free(H)) :- action(put(P,H)).
del(put(P,H),free(H)) :- action(put(P,H)).
add(put(P,H),home(P)) :- action(put(P,H)).
"""
"""Unsolvable, and far beyond what clause learning can refute."""

BRIBED_PIGEONS = PIGEONS + "action(bribe). cost(bribe,1000). add(bribe,home(P)) :- pigeon(P)."
"""A plan of cost 1000 is plain, and the clingo solvers never prove it optimal."""

CLINGO_SOLVERS = "layered,anygoal,stepless"
ENDLESS_GROUNDING = "n(1..100000). goal(g) :- n(X), n(Y), n(Z), f(X,Y) < f(Z,Z), f(Z,Z) < f(X,Y)."
HUGE_GROUNDING = "n(1..40000). p(X,Y) :- n(X), n(Y). goal(g)."


def lp(text):
    return InputFile("task.lp", text)


def chain(length):
    """A task whose optimum is 2 * length."""
    return lp(
        f"fluent(0..{length}). init(0). goal({length}). action(go(1..{length})).\n"
        "pre(go(N),N-1) :- action(go(N)). del(go(N),N-1) :- action(go(N)).\n"
        "add(go(N),N) :- action(go(N)). cost(A,2) :- action(A)."
    )


def cli(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def eventually(probe, seconds=60):
    """Wait for something that must happen. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def process_state(pid):
    """The kernel's letter for a process, or None if it is dead."""
    with contextlib.suppress(OSError):
        state = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
        return None if state in "ZX" else state
    return None


def marked(marker):
    """The live processes that inherited a marker through the environment."""
    found = []
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if f"TEST_MARKER={marker}\0".encode() in Path(f"/proc/{pid}/environ").read_bytes():
                found.append(int(pid))
    return [pid for pid in found if process_state(pid)]


def forked_workers(marker):
    """The marked processes that a fork server has forked."""
    return [pid for pid in marked(marker) if _runs_worker(pid) and _runs_worker(parent_of(pid))]


def parent_of(pid):
    with contextlib.suppress(OSError):
        return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])
    return None


def _runs_worker(pid):
    with contextlib.suppress(OSError):
        return b"aspland.solvers.worker" in Path(f"/proc/{pid}/cmdline").read_bytes()
    return False


def marked_environment(marker, **more):
    return {**os.environ, "TEST_MARKER": str(marker), **more}
