import json
import signal
from argparse import Namespace

import pytest
from daemons import Daemon
from samples import PIGEONS, chain, lp

from aspland import Refused
from aspland.cli import remote
from aspland.cli.output import CommandError
from aspland.cli.parser import build_parser


@pytest.mark.parametrize(("retry", "code"), [(True, 75), (False, 2)])
def test_a_limit_says_try_later_only_if_that_can_help(retry, code):
    options = Namespace(endpoint="ipc:///unused", timeout=1, client_key=None, server_key=None)
    with pytest.raises(CommandError, match="limit") as caught, remote.connected(options):
        raise Refused("limit", "full", retry)
    assert (caught.value.exit_code, "try later" in str(caught.value)) == (code, retry)


def test_a_submit_that_a_stopped_daemon_leaves_open_names_its_key(tmp_path):
    (task := tmp_path / "task.lp").write_text(chain(1).text)
    with Daemon() as daemon:
        words = ["submit", str(task), "--endpoint", daemon.endpoint, "--timeout", "1"]
        options = build_parser().parse_args(words)
        with pytest.raises(CommandError) as caught, remote.connected(options) as client:
            client.stats()
            daemon.process.send_signal(signal.SIGSTOP)
            client.submit(task)
        daemon.process.send_signal(signal.SIGCONT)
        assert caught.value.exit_code == 75
        key = str(caught.value).partition("--key ")[2].split()[0]
        job = daemon.client.submit(task, key=key)
        assert [found.job for found in daemon.client.jobs()] == [job]


def test_prefixes_labels_deadlines_and_owners(tmp_path, capfd):
    def run(command, *arguments):
        words = [command, *map(str, arguments), "--json", "--endpoint", daemon.endpoint]
        getattr(remote, command)(build_parser().parse_args(words))
        return [json.loads(line) for line in capfd.readouterr().out.splitlines()]

    (task := tmp_path / "task.lp").write_text(chain(1).text)
    with Daemon() as daemon:
        job = run("submit", task, "--solvers", "astar", "--deadline", 600)[0]["job"]
        assert {event["job"] for event in run("watch", job[:8])} == {job}
        assert run("result", job[:8])[0]["job"] == job
        (status,) = run("status", job[:8])
        assert status["deadline"] and status["owner"]
        slow = daemon.client.submit(lp(PIGEONS), solvers="layered", labels={"run": "1"})
        with pytest.raises(CommandError, match="two values"):
            run("cancel", "--label", "run=2", "--label", "run=1")
        (cancelled,) = run("cancel", "--label", "run=1")
        assert [(found["job"], found["status"]) for found in cancelled] == [(slow, "cancelled")]
