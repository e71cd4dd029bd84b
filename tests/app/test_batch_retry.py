import json

import pytest
from samples import chain, cli

from aspland import InputError
from aspland.batch.journal import Journal
from aspland.cli.batch import NamedResult


def test_unproved_and_failed_rows_are_replaced_and_bad_tasks_named(tmp_path):
    before = {
        "proved.lp": {"status": "optimal", "cost": 99, "plan": [], "note": "mine"},
        "late.lp": {"status": "timeout"},
        "broken.lp": {"status": "error"},
        "planned.lp": {"status": "timeout", "cost": 7, "plan": ["(a)"]},
    }
    for name in before:
        (tmp_path / name).write_text(chain(1).text if name == "late.lp" else "(")
    lines = [json.dumps({"name": name} | row) + "\n" for name, row in before.items()]
    (output := tmp_path / "out").write_text("".join(lines))
    done = cli("batch", tmp_path, "-o", output, "--retry", "--solvers", "astar")
    after = output.read_text().splitlines(keepends=True)
    assert (after[0], after[3:]) == (lines[0], lines[3:])
    assert [json.loads(line)["status"] for line in after[1:3]] == ["optimal", "invalid"]
    assert "\n  broken.lp: invalid: " in done.stderr.partition("1 of 4 tasks could not")[2]


def test_a_replaced_file_stays_locked_and_grows(tmp_path):
    rows = [NamedResult(name=name, status="timeout") for name in "abc"]
    with Journal(tmp_path / "out", NamedResult) as journal:
        journal.append(rows[0])
        journal.replace(0, rows[1])
        with pytest.raises(InputError, match="another run"):
            Journal(tmp_path / "out", NamedResult)
        journal.append(rows[2])
    with Journal(tmp_path / "out", NamedResult) as journal:
        assert journal.records == rows[1:]
