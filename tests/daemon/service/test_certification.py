"""What a job makes of each way in which certifying can go, and how the daemon keeps the file."""

import contextlib
import json
import sqlite3

import pytest
from daemons import Daemon, running_first
from samples import BRIBED_PIGEONS, chain, cli, eventually, lp

from aspland import InputFile
from aspland.daemon.storage.database import Database
from aspland.daemon.storage.salvage import salvage

SCRIPTED = """
import os, time
from fractions import Fraction
from aspland.checker.verdicts import CannotCheck
from aspland.daemon import tuning
from aspland.solvers.planners.certifier import maker

def scripted(files, claim, poll, memory_limit):
    for step in os.path.basename(files[0].name).removesuffix(".lp").split():
        if step == "whole":
            yield maker.Made(claim.bound, b"\\xffproof of " + str(claim.bound).encode())
        elif step == "huge":
            yield maker.Made(claim.bound, bytes((16 << 20) + 1))
        elif step == "die":
            os._exit(1)
        elif step == "hang":
            while True:
                poll()
                time.sleep(0.01)
        elif step[0].isdigit():
            yield maker.Made(Fraction(step.replace(":", "/")), b"a part")
        else:
            errors = {"cannot": CannotCheck, "refute": maker.Contradiction, "grow": MemoryError}
            raise errors[step]("as scripted")

maker.certificates = scripted
tuning.SEARCH_SHARE = 0
"""
"""A maker that does what the name of the task file says. Searches end at their first bound."""

NO_PLAN = lp("fluent(a). goal(a).")
TWO_STEPS = chain(2)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return running_first(SCRIPTED, tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def daemon(environment):
    with Daemon(environment, max_attempts=2) as daemon:
        yield daemon


def submit(daemon, script, task=TWO_STEPS, solvers="astar", **options):
    file = InputFile(f"{script}.lp", task.text)
    return daemon.client.submit(file, solvers=solvers, certify=True, **options)


def answer(daemon, *arguments, **options):
    return daemon.client.wait(submit(daemon, *arguments, **options))


def test_a_job_that_does_not_ask_has_no_further_stage(daemon):
    result = daemon.client.wait(daemon.client.submit(TWO_STEPS, solvers="astar"))
    assert (result.certified, result.certificate) == (None, None)
    assert [solver.name for solver in result.solvers] == ["prepare", "astar"]


def test_a_certificate_comes_beside_a_list_or_an_explanation(daemon):
    listed = answer(daemon, "2 whole", plans=1)
    assert (listed.certified, listed.certified_bound, listed.plans_complete) == (True, 4, True)
    assert listed.certificate == b"\xffproof of 4"
    explained = answer(daemon, "whole", NO_PLAN, explain=True)
    assert (explained.certificate, explained.certified_bound) == (b"\xffproof of None", None)
    assert explained.explanation.minimal


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("cannot", "as scripted"),
        ("3", "certifier ended short of the bound"),
        ("3 grow", "certifier reached the memory limit of 4G"),
        ("huge", "it is larger than the limit of 16M"),
        ("die", "crashed: certifier (exit code 1); gave up after 2 attempt(s)"),
    ],
)
def test_a_failure_leaves_the_answer_and_its_list_standing(daemon, script, cause):
    result = answer(daemon, script, within=4)
    assert (result.status, result.cost, result.plans_complete) == ("optimal", 4, True)
    assert (result.certified, result.certified_bound, result.certificate) == (False, None, None)
    assert result.message == f"the bounds met; no certificate: {cause}"


@pytest.mark.parametrize(("script", "task"), [("refute", NO_PLAN), ("5", TWO_STEPS)])
def test_a_contradiction_is_an_error(daemon, script, task):
    result = answer(daemon, script, task)
    assert (result.status, result.lower_bound, result.certified) == ("error", 0, False)
    assert result.message.startswith("the certifier contradicts the answer: ")


def test_a_cancellation_keeps_the_status_and_no_part_of_a_certificate(daemon):
    job = submit(daemon, "3 hang", NO_PLAN)
    eventually(lambda: daemon.log(job=job, note="certified the lower bound 3"))
    result = daemon.client.cancel(job)
    assert (result.status, result.certified, result.certificate) == ("unsolvable", False, None)
    assert result.message.endswith("no certificate: cancelled by a client")


def test_an_open_job_gives_its_last_seconds_to_the_best_bound(daemon):
    job = submit(daemon, "1:3", lp(BRIBED_PIGEONS), "layered,anygoal", time_limit=60)
    result = daemon.client.wait(job)
    assert (result.status, result.certificate) == ("timeout", b"a part")
    assert (result.certified_bound, result.exact_certified_bound) == (1 / 3, "1/3")
    assert result.message == "reached the search's part of the time limit of 60 s"


def test_the_commands_save_the_bytes_and_show_them_nowhere(daemon, tmp_path):
    (task := tmp_path / "whole.lp").write_text(TWO_STEPS.text)
    file, remote = tmp_path / "proof", ("--endpoint", daemon.endpoint)
    done = cli("submit", task, "--wait", "--json", "--certificate", file, *remote)
    shown = json.loads(done.stdout)
    assert (shown["certified"], file.read_bytes()) == (True, b"\xffproof of 4")
    assert "certificate" not in shown
    assert daemon.client.events(shown["job"])[-1].data.result.certificate is None

    plain = daemon.client.submit(TWO_STEPS, solvers="astar")
    done = cli("result", plain, "--wait", "--certificate", file, *remote)
    assert (done.returncode, file.exists()) == (2, False)
    assert "submitted without --certify" in done.stderr

    job = cli("submit", task, "--certify", *remote).stdout.strip()
    assert cli("result", job, "--wait", "--certificate", file, *remote).returncode == 0
    assert file.read_bytes() == b"\xffproof of 4"


def test_a_certificate_outlasts_a_kill_and_a_salvage_and_expires(environment, tmp_path):
    with Daemon(environment) as daemon:
        kept, spoilt = submit(daemon, "whole"), submit(daemon, "whole", NO_PLAN)
        assert daemon.client.wait(kept).certified and daemon.client.wait(spoilt).certified
        daemon.kill()
        path = daemon.settings["state_dir"] / "jobs.sqlite"
        with contextlib.closing(sqlite3.connect(path)) as store, store:
            store.execute("UPDATE certificates SET certificate = 'x' WHERE job = ?", [spoilt])
            records = store.execute("SELECT record FROM jobs").fetchall()
        assert [json.loads(row)["result"]["certificate"] for (row,) in records] == [None, None]
        assert list(salvage(path, tmp_path / "new")) == [(1, ""), (2, "")]
        daemon.start()
        served = [daemon.client.result(job) for job in (kept, spoilt)]
        assert not daemon.client.stats().healthy
    with contextlib.closing(Database(tmp_path / "new")) as new:
        assert [new.with_certificate(new.by_number(n)).result for n in (1, 2)] == served
        assert new.expire(float("inf"), 2).total() == 2
    assert served[0].certificate == b"\xffproof of 4"
    assert (served[1].status, served[1].certified) == ("unsolvable", False)
    assert "the certificate was lost" in served[1].message
    with contextlib.closing(sqlite3.connect(tmp_path / "new")) as store:
        assert not store.execute("SELECT * FROM certificates").fetchall()
