"""From `--certificate` and its kin to `aspland check`, with the real maker and checker."""

import json
import subprocess
import sys

import pytest
from samples import BRIDGE, COURIER, LAMPS, cli

import aspland
from aspland.batch.certificates import CertificateFolder


def test_a_certificate_passes_for_its_task_and_no_other(tmp_path):
    file = tmp_path / "proof"
    done = cli("solve", *COURIER, "--certificate", file, "--quiet")
    assert done.returncode == 0 and done.stderr.endswith("; certified\n")
    assert cli("check", *COURIER, file).returncode == 0
    assert cli("check", *BRIDGE, file).returncode == 1


def test_python_gets_the_bytes_and_events_do_not(tmp_path):
    events = []
    result = aspland.solve(*LAMPS, certify=True, on_event=events.append)
    assert (result.status, result.certified) == ("unsolvable", True)
    last = events[-1].data.result
    assert (last.certified, last.certificate) == (True, None)
    (file := tmp_path / "proof").write_bytes(result.certificate)
    assert cli("check", *LAMPS, file).returncode == 0


def test_a_run_without_a_certificate_leaves_no_older_one(tmp_path):
    (file := tmp_path / "proof").write_bytes(b"\xffolder")
    done = cli("solve", tmp_path / "missing.lp", "--certificate", file, "--json")
    assert (json.loads(done.stdout)["certified"], file.exists()) == (False, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "--certificate", "task.lp"], "it is an input"),
        (["solve", "--certificate", "/dev/stdout"], "prints there"),
        (["solve", "--certificate", "out", "--plan-file", "./out"], "--plan-file names it too"),
        (["submit", "--certificate", "out", "--endpoint", "ipc://none"], "needs --wait"),
    ],
)
def test_a_file_that_will_not_do_is_refused_at_the_start(tmp_path, arguments, cause):
    (task := tmp_path / "task.lp").write_text("goal(a).")
    done = cli(*arguments, task.name, cwd=tmp_path)
    assert (done.returncode, done.stdout, task.read_text()) == (2, "", "goal(a).")
    assert cause in done.stderr


def test_a_batch_saves_one_for_each_task_inside_its_folder(tmp_path):
    rows = [["name", "domain", "problem"], ["../up", *COURIER], ["lost", "", "missing.pddl"]]
    (tasks := tmp_path / "list.tsv").write_text("\n".join("\t".join(map(str, r)) for r in rows))
    (folder := tmp_path / "proofs").mkdir()
    (folder / "lost.cert").write_text("older")
    done = cli("batch", tasks, "-o", tmp_path / "out", "--certificates", folder, "--json")
    assert json.loads(done.stdout)["certified"] == 1
    assert [file.name for file in folder.iterdir()] == ["..%2Fup.cert"]
    assert cli("check", *COURIER, folder / "..%2Fup.cert").returncode == 0
    lines = map(json.loads, (tmp_path / "out").read_text().splitlines())
    found = [(line["certified"], line["certificate"]) for line in lines]
    assert found == [(True, None), (False, None)]


def test_long_names_of_tasks_stay_apart(tmp_path):
    for ending in "ab":
        CertificateFolder(tmp_path).save("é" * 300 + ending, ending.encode())
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["a", "b"]


def test_other_commands_do_not_import_the_checker():
    code = "from aspland.cli.parser import build_parser; build_parser().parse_args(['stats'])\n"
    code += "import sys; assert not {'aspland.checker', 'numpy'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
