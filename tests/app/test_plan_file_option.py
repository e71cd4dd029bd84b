import contextlib
import os
import subprocess

import pytest
from samples import COMMAND, COURIER, COURIER_PLAN, cli, eventually

from aspland.cli.output import CommandError
from aspland.cli.plan_file import PlanFile

PLAN = "(a)\n; cost = 1 (unit cost)\n"
SOLVE = [*COMMAND, "solve", *COURIER, "--solvers", "astar", "--plan-file"]


@pytest.mark.parametrize(("streams", "code"), [(">/dev/full 2>&1", 2), ("<&- >&- 2>&-", 0)])
def test_the_plan_is_saved_without_streams(tmp_path, streams, code):
    done = subprocess.run(["sh", "-c", f'"$@" {streams}', "-", *SOLVE, tmp_path / "p"], timeout=60)
    assert (tmp_path / "p").read_text().splitlines()[:-1] == COURIER_PLAN
    assert done.returncode == code


def test_the_plan_is_saved_while_nobody_reads(tmp_path):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(writing, b"x" * 4096)
    os.set_blocking(writing, True)
    with subprocess.Popen([*SOLVE, tmp_path / "p"], stdout=writing, stderr=writing) as process:
        try:
            eventually((tmp_path / "p").exists)
        finally:
            os.close(reading)
            os.close(writing)
        assert process.wait(60) == 141
    assert (tmp_path / "p").read_text().splitlines()[:-1] == COURIER_PLAN


def test_stdout_in_a_file_gets_the_plan_once(tmp_path):
    with open(tmp_path / "out", "w") as out:
        subprocess.run([*SOLVE, "/dev/stdout", "-q"], stdout=out, check=True, timeout=60)
    assert (tmp_path / "out").read_text().splitlines()[:-1] == COURIER_PLAN


def test_bad_input_leaves_no_older_plan(tmp_path):
    (path := tmp_path / "p").write_text(PLAN)
    assert cli("solve", "missing.pddl", "--plan-file", path).returncode == 31
    assert list(tmp_path.iterdir()) == []


def test_an_older_plan_goes_at_once_and_a_link_and_the_mode_stay(tmp_path):
    (target := tmp_path / "plan.pddl").write_text("(old)\n")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    plan_file = PlanFile(link)
    assert not target.exists()
    plan_file.save(PLAN.encode())
    assert (link.is_symlink(), target.read_text()) == (True, PLAN)
    assert target.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "text", "given"),
    [
        ("task", "anything", True),
        ("task", "; mine\n(define (problem p))", False),
        ("task", "begin_version", False),
        ("task.lp", "goal(g).", False),
    ],
)
def test_a_task_is_never_overwritten(tmp_path, name, text, given):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(CommandError, match=r"an input|a task"):
        PlanFile(path, [f"{tmp_path}/./{name}"] if given else [])
    assert path.read_text() == text


def test_open_files_and_pipes_are_written_in_place(tmp_path):
    (path := tmp_path / "held").write_text("(old)\n" * 99)
    reading, writing = os.pipe()
    with open(path) as held, open(reading) as pipe:
        for descriptor in (held.fileno(), writing):
            PlanFile(type(path)(f"/dev/fd/{descriptor}")).save(PLAN.encode())
        os.close(writing)
        assert held.read() == pipe.read() == PLAN


def test_a_link_into_nowhere_fails_at_the_start(tmp_path):
    (link := tmp_path / "link").symlink_to(tmp_path / "no" / "plan")
    with pytest.raises(CommandError, match="cannot write"):
        PlanFile(link)
