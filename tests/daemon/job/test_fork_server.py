"""The process that forks the workers, as a program that calls `aspland.solve` meets it."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from samples import PIGEONS, chain, eventually, forked_workers, lp, marked, process_state

import aspland
from aspland.daemon.job import process
from aspland.daemon.job.fork_server import fork_server


@pytest.fixture
def marker(tmp_path, monkeypatch):
    monkeypatch.setenv("TEST_MARKER", str(tmp_path))
    return tmp_path


def test_one_server_serves_every_thread_and_keeps_nothing_of_a_job(marker):
    with ThreadPoolExecutor(3) as pool:
        assert [r.cost for r in pool.map(aspland.solve, map(chain, (1, 2, 3)))] == [2, 4, 6]
    (server,) = marked(marker)
    held = os.listdir(f"/proc/{server}/fd")
    assert aspland.solve(chain(4)).cost == 8
    assert marked(marker) == [server]
    assert os.listdir(f"/proc/{server}/fd") == held
    assert len(os.listdir(f"/proc/{server}/task")) == 1


def test_workers_die_with_the_server_and_the_next_job_gets_a_new_one(marker):
    def kill_server(event):
        if event.data.kind == "progress" and event.data.solver == "layered":
            for server in set(marked(marker)) - set(forked_workers(marker)):
                os.kill(server, signal.SIGKILL)

    result = aspland.solve(lp(PIGEONS), solvers="layered", on_event=kill_server)
    assert (result.status, result.message) == ("error", "crashed: layered (the fork server ended)")
    eventually(lambda: not marked(marker))
    assert aspland.solve(chain(2)).cost == 4


def test_a_server_that_was_stopped_from_outside_is_resumed(marker):
    assert aspland.solve(chain(1)).cost == 2
    (server,) = marked(marker)
    os.kill(server, signal.SIGSTOP)
    assert aspland.solve(chain(2)).cost == 4


def test_a_server_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "zmq.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    result = aspland.solve(chain(1))
    assert result.status == "error" and "a broken install" in result.message


def test_what_can_wait_is_not_imported_at_the_start():
    program = (
        "import sys; from aspland.solvers.worker import fork_server as server; "
        "server._preload(*server._AT_START); "
        "assert set(server._AT_START) <= set(sys.modules); "
        "assert not set(server._WHEN_IDLE) & set(sys.modules); "
        "server._preload(*server._WHEN_IDLE); "
        "assert set(server._WHEN_IDLE) <= set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


async def test_a_worker_is_reaped_even_if_its_id_was_never_learnt(marker, monkeypatch):
    monkeypatch.setattr(process, "_PATIENCE_SECONDS", 0.01)
    fork_server.warm_up()
    (server,) = eventually(lambda: marked(marker))
    os.kill(server, signal.SIGSTOP)
    with open(os.devnull) as shelf:
        await process.Process("ipc://@unused", 1 << 30, shelf.fileno()).reap()
    assert Path(f"/proc/{server}/task/{server}/children").read_text() == ""
    assert process_state(server) != "T", "nobody waited for the server"
