"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest
import surface

from aspland.protocol.schema import schema
from aspland.solvers.session import Session
from aspland.solvers.task.model import Task

HERE = Path(__file__).parent
RELEASES = [path.name.removesuffix("-surface.json") for path in HERE.glob("*-surface.json")]
pytestmark = pytest.mark.parametrize("release", RELEASES)


def released(release, part):
    return json.loads((HERE / f"{release}-{part}.json").read_text())


@pytest.mark.parametrize("part", ["names", "flags", "options", "settings", "solvers", "exit codes"])
def test_nothing_is_gone(release, part):
    assert set(released(release, "surface")[part]) - set(surface.surface()[part]) == set()


def test_every_released_call_still_fits(release):
    current = surface.names()
    for name, before in released(release, "surface")["names"].items():
        if before is None:
            continue
        now = current[name]
        positional = [p[:2] for p in before if "POSITIONAL" in p[1]]
        assert [p[:2] for p in now[: len(positional)]] == positional, name
        assert {p[0] for p in before} <= {p[0] for p in now}, name
        assert {p[0] for p in now if p[2]} <= {p[0] for p in before if p[2]}, name


def test_a_session_has_the_members_that_plug_ins_use(release):
    task = Task(names=(), variables=(), init=(), goal=(), actions=())
    session = Session(task, link=None)
    assert (session.task, session.cutoff) == (task, float("inf"))


def allows(now, before):
    """Whether a part of the schema takes all that it took. It may have gained choices."""
    if isinstance(before, dict):
        meaningful = before.keys() - {"description", "title", "required"}
        return all(key in now and allows(now[key], before[key]) for key in meaningful)
    if isinstance(before, list):
        return all(any(allows(new, old) for new in now) for old in before)
    return now == before


def test_the_protocol_only_grows(release):
    current = json.loads(schema())["$defs"]
    for name, before in released(release, "protocol.schema")["$defs"].items():
        assert allows(current[name], before), name
        assert set(current[name]["required"]) == set(before["required"]), name
