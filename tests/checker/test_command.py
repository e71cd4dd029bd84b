"""The checker as a user runs it, from a copy of its folder with nothing else of ours in reach."""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import certificate_agreement as certifying
import numpy
import pytest

from aspland import InputFile, checker
from aspland.checker import certificate
from aspland.checker.verdicts import CannotCheck, NotProved

TESTS = Path(__file__).parents[1]
BRIDGE = [TESTS.parent / "examples" / "bridge" / f"{name}.pddl" for name in ("domain", "problem")]
FORMAT_1 = TESTS / "stores" / "bridge-format-1.certificate"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    shutil.copytree(Path(checker.__file__).parent, folder / "checker")
    for part in Path(numpy.__file__).parents[1].glob("numpy*"):
        (folder / part.name).symlink_to(part)

    def run(*arguments):
        command = [sys.executable, "-S", "-E", "-m", "checker", *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


def test_a_stored_certificate_of_the_first_format_proves_its_plan_optimal(run):
    assert run(*BRIDGE, FORMAT_1) == (0, "Proved: the plan costs 37, and no plan costs less.\n")
    report = json.loads(run(*BRIDGE, FORMAT_1, "--json")[1])
    assert (report["verdict"], report["claim"], report["bound"]) == ("proved", "optimal", "37")


def test_it_fails_for_a_task_on_which_the_claim_is_false(run, tmp_path):
    (cheaper := tmp_path / "problem.pddl").write_text(BRIDGE[1].read_text().replace(" 20)", " 19)"))
    code, said = run(BRIDGE[0], cheaper, FORMAT_1)
    assert code == 1 and "Not proved. The step" in said and "made for other files" in said


def test_what_it_cannot_check_has_an_exit_code_of_its_own(run, tmp_path):
    code, said = run(BRIDGE[0].with_name("bridge.lp"), FORMAT_1)
    assert code == 34 and said.startswith("Cannot check: ")
    code, said = run(*BRIDGE, FORMAT_1, "--time-limit", "0")
    assert code == 34 and "time limit" in said
    assert run(*BRIDGE, tmp_path / "missing")[0] == 2


def test_a_plan_is_replayed_and_its_cost_is_the_checker_s_own():
    files = [InputFile(path.name, path.read_text()) for path in BRIDGE]
    honest = certificate.unpack(FORMAT_1.read_bytes())
    assert certifying.passes(files, honest).cost == 37
    for plan in honest.plan[:-1], [honest.plan[0], *honest.plan], [*honest.plan, "(fly)"]:
        assert not certifying.passes(files, honest._replace(plan=plan))


def with_fields(**fields):
    honest = json.loads(gzip.decompress(FORMAT_1.read_bytes()))
    return gzip.compress(json.dumps(honest | fields).encode())


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"plain text",
        gzip.compress(b"[" * 100_000),
        gzip.compress(b"{}"),
        gzip.compress(b"[]"),
        gzip.compress(b"1234")[:-6],
    ],
    ids=range(6),
)
def test_a_file_that_is_no_certificate_is_refused(data):
    with pytest.raises(NotProved, match="format"):
        certificate.unpack(data)


@pytest.mark.parametrize(
    "fields",
    [
        {"bound": 37},
        {"bound": "1e999999999"},
        {"bound": "1/0"},
        {"plan": "(go)"},
        {"groups": [[1]]},
        {"denominator": 0},
        {"denominator": 1.0},
        {"patterns": [[-1]]},
        {"patterns": [[True]]},
        {"partitionings": [[[[0, [2**48 + 1]]], []]]},
        {"partitionings": [[[], [[0, -1]]]]},
        {"partitionings": [[[], [[0, 1]] * 4097]]},
        {"partitionings": [[[]]]},
        {"symmetries": [None]},
    ],
    ids=lambda fields: str(fields)[:40],
)
def test_a_field_of_the_wrong_type_or_range_is_refused(fields):
    with pytest.raises(NotProved, match="format"):
        certificate.unpack(with_fields(**fields))


def test_a_later_version_and_a_file_that_unpacks_too_far_cannot_be_checked(monkeypatch):
    with pytest.raises(CannotCheck, match="version 1"):
        certificate.unpack(with_fields(version=2))
    monkeypatch.setattr(certificate, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(CannotCheck, match="unpacks"):
        certificate.unpack(with_fields())


def test_a_stored_certificate_still_fits_the_numbering_of_a_task_with_adl(run):
    """Its tables mean something only while variables and fluents keep their numbers."""
    names = "domain.pddl", "problem.pddl", "format-1.certificate"
    paths = [TESTS / "stores" / "lamps" / name for name in names]
    assert certificate.unpack(paths[-1].read_bytes()).partitionings
    assert run(*paths)[0] == 0
