"""Batches on this machine and on a real Dask cluster, and the benchmark runner."""

import contextlib
import json
import signal
import subprocess
import sys

import pytest
from samples import (
    COMMAND,
    COURIER,
    PIGEONS,
    ROOT,
    TASKS,
    chain,
    cli,
    eventually,
    forked_workers,
    marked,
    marked_environment,
)

from aspland.batch.lists import read_list


def results(path):
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(line) for line in lines]


def test_a_folder_is_solved_and_a_cut_off_run_resumes(tmp_path):
    (folder := tmp_path / "tasks").mkdir()
    for path in COURIER:
        (folder / path.name).write_text(path.read_text())
    (folder / "a.lp").write_text(chain(2).text)
    (folder / "broken.pddl").write_text("(define")
    output = tmp_path / "out.jsonl"
    assert (
        cli("batch", folder, "-o", output, "--cores", 1).stdout == "3 tasks: 2 optimal, 1 invalid\n"
    )
    before = output.read_text()
    output.write_text(before[:-30])
    redone = cli("batch", folder, "-o", output).stderr
    assert redone.count(": optimal") == 1
    assert f"aspland: {json.loads(before.splitlines()[-1])['name']}: optimal" in redone
    assert output.read_text().split("\n")[:2] == before.split("\n")[:2]
    assert sorted((r["name"], r["cost"]) for r in results(output)) == [
        ("a.lp", 4),
        ("broken.pddl", None),
        ("problem.pddl", 13),
    ]


@pytest.mark.parametrize("text", ["my notes", "my notes\n", '{"name":"x"}'])
def test_another_file_is_not_taken_for_results(tmp_path, text):
    (output := tmp_path / "notes").write_text(text)
    done = cli("batch", TASKS / "traps.tsv", "-o", output)
    assert (done.returncode, output.read_text()) == (31, text)


def test_a_list_may_come_from_a_spreadsheet(tmp_path):
    (path := tmp_path / "list.csv").write_text(
        'My tasks\r\n\r\nName;Problem \r\n"a;b"; x\\y.lp\r\n;\r\n', "utf-16"
    )
    assert read_list(path) == [("a;b", (tmp_path / "x" / "y.lp",), "")]


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_killing_a_dask_worker_loses_and_doubles_nothing(tmp_path):
    (folder := tmp_path / "tasks").mkdir()
    for n in range(1, 4):
        (folder / f"chain-{n}.lp").write_text(chain(n).text)
        (folder / f"slow-{n}.lp").write_text(PIGEONS)
    dask, address = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address,
    ]
    output = tmp_path / "out.jsonl"
    with contextlib.ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", "--port", 0, *local))
        eventually(lambda: address.exists() and address.read_text().endswith("}"))
        markers = [tmp_path / "first", tmp_path / "second"]
        workers = [
            stack.enter_context(
                running(
                    *dask,
                    "worker",
                    "--no-nanny",
                    "--nthreads",
                    1,
                    *local,
                    env=marked_environment(marker),
                )
            )
            for marker in markers
        ]
        batch = [
            *COMMAND,
            "batch",
            folder,
            "--scheduler",
            json.loads(address.read_text())["address"],
            "--solvers",
            "layered",
        ]
        process = stack.enter_context(running(*batch, "-o", output, "--time-limit", 2))
        eventually(lambda: results(output) and forked_workers(markers[0]))
        workers[0].kill()
        assert process.wait(150) == 0
        expected = [(f"chain-{n}.lp", 2 * n) for n in range(1, 4)] + [
            (f"slow-{n}.lp", None) for n in range(1, 4)
        ]
        assert sorted((result["name"], result["cost"]) for result in results(output)) == expected
        assert {result["status"] for result in results(output)} == {"optimal", "timeout"}
        assert (marked(markers[0]), forked_workers(markers[1])) == ([], [])

        for chained in folder.glob("chain-*"):
            chained.unlink()
        process = stack.enter_context(running(*batch, "-o", tmp_path / "abandoned.jsonl"))
        eventually(lambda: forked_workers(markers[1]))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
        assert eventually(lambda: not forked_workers(markers[1]))


def test_the_benchmark_runner_checks_costs_and_resumes(tmp_path):
    rows = [
        f"{name}\t{COURIER[0]}\t{COURIER[1]}\t{cost}"
        for name, cost in (("right", 13), ("wrong", 12))
    ]
    (tmp_path / "list.tsv").write_text("\n".join(["name\tdomain\tproblem\tcost", *rows]))
    command = [
        sys.executable,
        ROOT / "benchmarks" / "run.py",
        tmp_path / "list.tsv",
        "--out",
        tmp_path,
    ]
    for more in ([], ["--certify"]):
        done = subprocess.run(
            [*command, *more, "--planners", "default", "lmcut"], capture_output=True, text=True
        )
        assert done.returncode == 1 and "| lmcut | 2 | 1 | 1 | 1 |" in done.stdout
    faults = [(run["name"], bool(run["fault"])) for run in results(tmp_path / "list.jsonl")]
    assert faults == [("right", False)] * 2 + [("wrong", True)] * 2
    made, *others = (run["certification"] for run in results(tmp_path / "list.jsonl"))
    assert (made["outcome"], others) == ("passed", [None] * 3)
    assert f"| default | 1 | 1 | 100% | 0 | {round(made['seconds'], 2)} |" in done.stdout
    assert (tmp_path / "list.png").read_bytes().startswith(b"\x89PNG")
