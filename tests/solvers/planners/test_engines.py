"""Outside planners and third-party solvers."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from differential import check_seed, check_task, check_unfiltered
from samples import (
    BRIDGE,
    COMMAND,
    COURIER,
    EXAMPLES,
    LAMPS,
    PIGEONS,
    cli,
    eventually,
    marked,
    marked_environment,
)

import aspland
from aspland.solvers.task.model import Action, Task, Variable

EXTRAS = [
    "up_fast_downward",
    "up_symk",
    "unified_planning",
    "matplotlib",
    "networkx",
    "distributed",
]


@pytest.mark.parametrize(("name", "count"), [("fast-downward", 12), ("symk", 3)])
def test_an_engine_agrees_with_exhaustive_search(name, count):
    outcomes = [outcome for seed in range(count) for outcome in check_seed(seed, only=[name])]
    assert (name, True) in outcomes


@pytest.mark.parametrize(("name", "count"), [("fast-downward", 40), ("symk", 12)])
def test_an_engine_agrees_on_unfiltered_tasks(name, count):
    outcomes = [outcome for seed in range(count) for outcome in check_unfiltered(seed, [name])]
    assert (name, True) in outcomes


@pytest.mark.parametrize("name", ["fast-downward", "symk"])
def test_the_result_names_the_engine(name):
    result = aspland.solve(*BRIDGE, solvers=name)
    assert (result.status, result.cost, result.found_by, result.proved_by) == (
        "optimal",
        37,
        name,
        name,
    )
    assert aspland.solve(*LAMPS, solvers=name, simplify=False).status == "unsolvable"


def test_symk_solves_a_task_that_its_mutex_analysis_fails_on():
    jump = Action("(jump)", (), (0,), 3)
    task = Task(
        names=tuple("abc"), variables=(Variable(0, 3),), init=(1,), goal=(0,), actions=(jump,)
    )
    assert check_task(task, 3, 0, ["symk"]) == [("symk", True)]


def test_all_mixes_the_engines_with_ours():
    assert aspland.solve(*BRIDGE, solvers="all").cost == 37


def test_an_engine_dies_with_a_killed_supervisor(tmp_path):
    (tmp_path / "task.lp").write_text(PIGEONS.replace("16", "40").replace("15", "39"))
    command = [*COMMAND, "solve", tmp_path / "task.lp", "--solvers", "fast-downward"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, env=marked_environment(tmp_path)
    ) as process:
        assert any(b"lower bound" in line for line in process.stderr)
        process.kill()
    assert eventually(lambda: not marked(tmp_path))


def test_the_example_plugin_is_found_through_its_entry_point(tmp_path):
    project = tomllib.loads((EXAMPLES / "plugin" / "pyproject.toml").read_text())["project"]
    ((group, entries),) = project["entry-points"].items()
    (info := tmp_path / "plugin-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        f"[{group}]\ndijkstra = {entries['dijkstra']}\nbad = no:such\n"
    )
    environment = {**os.environ, "PYTHONPATH": f"{tmp_path}:{EXAMPLES / 'plugin'}"}
    result = json.loads(
        cli("solve", *COURIER, "--solvers", "dijkstra", "--json", env=environment).stdout
    )
    assert (result["cost"], result["proved_by"]) == (13, "dijkstra")
    assert (
        "cannot load the solver 'bad'"
        in cli("solve", *COURIER, "--solvers", "bad", env=environment).stderr
    )


@pytest.mark.parametrize(
    ("code", "extra"),
    [
        ("main(['solve', 'x.lp', '--solvers', 'all'])", "engines"),
        ("main(['solve', 'x.lp', '--report', 'x.html'])", "report"),
        ("main(['batch', '.', '-o', 'x', '--scheduler', 'y'])", "cluster"),
        ("import aspland.up", "up"),
    ],
)
def test_a_missing_extra_says_how_to_install_it(code, extra, tmp_path):
    (tmp_path / "x.lp").touch()
    hide = (
        f"import sys; sys.modules.update(dict.fromkeys({EXTRAS})); from aspland.cli import main; "
    )
    done = subprocess.run(
        [sys.executable, "-c", hide + code], capture_output=True, text=True, cwd=tmp_path
    )
    assert f'pip install ".[{extra}]"' in done.stderr
