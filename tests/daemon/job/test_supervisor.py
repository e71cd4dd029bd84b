"""`aspland solve` as a real process tree: limits, signals, crashes and what it leaves behind."""

import json
import os
import re
import signal
import subprocess

import pytest
from samples import (
    BRIBED_PIGEONS,
    BRIDGE,
    CLINGO_SOLVERS,
    COMMAND,
    ENDLESS_GROUNDING,
    HUGE_GROUNDING,
    PIGEONS,
    eventually,
    lp,
    marked,
    marked_environment,
    process_state,
)

import aspland


class Solving:
    def __init__(self, folder, *arguments):
        self.folder, self.log = folder, ""
        self.process = subprocess.Popen(
            [*COMMAND, "solve", "--json", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=marked_environment(folder, TMPDIR=str(folder)),
        )

    def expect(self, pattern):
        while not (match := re.search(pattern, self.log)):
            line = self.process.stderr.readline()
            assert line, self.log
            self.log += line
        return match

    def pid(self, solver):
        return int(self.expect(rf"solver started solver={solver} pid=(\d+)")[1])

    def result(self):
        return json.loads(self.process.communicate(timeout=100)[0])


@pytest.fixture
def start(tmp_path):
    started = []

    def begin(task, *arguments):
        if isinstance(task, str):
            (tmp_path / "task.lp").write_text(task)
        inputs = ["task.lp"] if isinstance(task, str) else task
        started.append(Solving(tmp_path, *inputs, *arguments))
        return started[-1]

    yield begin
    for solving in started:
        solving.process.kill()
        solving.process.communicate()
    eventually(lambda: not marked(tmp_path))
    assert {path.name for path in tmp_path.iterdir()} <= {"task.lp"}


def test_interrupt_prints_the_best_plan(start):
    solving = start(BRIBED_PIGEONS, "--solvers", CLINGO_SOLVERS)
    solving.expect("plan solver=.* cost=1000 ")
    solving.process.send_signal(signal.SIGINT)
    result = solving.result()
    assert (result["status"], result["plan"], solving.process.returncode) == (
        "cancelled",
        ["(bribe)"],
        130,
    )


def test_nothing_outlives_a_killed_supervisor(start, tmp_path):
    solving = start(PIGEONS, "--solvers", CLINGO_SOLVERS, "--cores", 1)
    pids = [solving.pid(name) for name in CLINGO_SOLVERS.split(",")]
    eventually(lambda: any(process_state(pid) == "T" for pid in pids))
    solving.process.kill()
    assert eventually(lambda: not marked(tmp_path))


def test_a_busy_grounder_dies_with_a_killed_supervisor(start, tmp_path):
    solving = start(ENDLESS_GROUNDING)
    solving.pid("prepare")
    solving.process.kill()
    assert eventually(lambda: not marked(tmp_path))


def test_the_core_limit_holds_and_every_solver_runs():
    result = aspland.solve(lp(PIGEONS), solvers=CLINGO_SOLVERS, cores=1, time_limit=4)
    assert (result.status, result.exit_code) == ("timeout", 23)
    assert {solver.name for solver in result.solvers} == {"prepare", *CLINGO_SOLVERS.split(",")}
    assert sum(solver.core_seconds for solver in result.solvers) <= result.seconds + 0.01


def test_paused_solvers_take_turns(start):
    solving = start(PIGEONS, "--solvers", "two-threaded", "--cores", 1)
    pids = [solving.pid("layered"), solving.pid("anygoal")]
    for paused in ([True, False], [False, True]):
        assert eventually(lambda: [process_state(pid) == "T" for pid in pids] == paused)  # noqa: B023


def test_one_crash_leaves_the_others_to_finish(start):
    solving = start(BRIDGE, "--solvers", "counting,anygoal")
    os.kill(solving.pid("counting"), signal.SIGSEGV)
    result = solving.result()
    assert (result["status"], result["cost"]) == ("optimal", 37)
    assert {s["name"]: s["outcome"] for s in result["solvers"]}["counting"] == "crashed"


def test_the_time_limit_reaches_grounding():
    assert aspland.solve(lp(ENDLESS_GROUNDING), time_limit=1).status == "timeout"


def test_the_memory_limit_reaches_grounding():
    result = aspland.solve(lp(HUGE_GROUNDING), memory_limit="150M")
    assert (result.status, result.exit_code) == ("memout", 22)
    assert "150M" in result.message


def test_a_callback_error_comes_back_and_ends_the_solvers():
    def refuse(event):
        if event.data.kind == "plan":
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        aspland.solve(lp(BRIBED_PIGEONS), solvers="layered", on_event=refuse)
