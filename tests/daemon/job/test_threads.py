"""A solver that asks for several cores, as a real process under the scheduler."""

import json
import os
import subprocess

import pytest
from samples import BRIDGE, COMMAND

PLUGIN = """
import time
from aspland.solvers.registry import Solver

def until(session, cores):
    while session.cores != cores:
        session.poll()
        time.sleep(0.001)

def solve(session):
    for wanted, held in (8, {cores}), (1, 1), (2, 2):
        session.want_cores(wanted)
        until(session, held)
    began = time.monotonic()
    while time.monotonic() < began + 0.3:
        session.poll()
    session.bound(5)

SOLVER = Solver("wide:solve", threads=8)
"""


@pytest.mark.parametrize("cores", [2, 3])
def test_it_holds_what_it_wants_of_the_job_s_cores_and_is_charged_for_them(tmp_path, cores):
    (tmp_path / "wide.py").write_text(PLUGIN.format(cores=cores))
    (info := tmp_path / "wide-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: wide\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[aspland.solvers]\nwide = wide:SOLVER\n")
    paths = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(tmp_path)]))
    options = ["--solvers", "wide", "--cores", str(cores), "--time-limit", "20", "--json"]
    done = subprocess.run(
        [*COMMAND, "solve", *map(str, BRIDGE), *options],
        env={**os.environ, "PYTHONPATH": paths},
        capture_output=True,
    )
    result = json.loads(done.stdout)
    assert (result["status"], result["lower_bound"]) == ("incomplete", 5)
    (summary,) = (each for each in result["solvers"] if each["name"] == "wide")
    assert summary["core_seconds"] >= 2 * 0.3
