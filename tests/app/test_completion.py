"""Shell completion, in a real bash."""

import shlex
import subprocess

import pytest
from samples import cli


@pytest.fixture(scope="module")
def script():
    return cli("completion", "bash").stdout


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("aspland sol", ["solve"]),
        ("aspland solve --ga", ["--gap"]),
        ("aspland check --time", ["--time-limit"]),
        ("aspland jobs --state q", ["queued"]),
        ("aspland solve dom", ["domain.pddl"]),
        ("aspland solve --start-from dom", ["domain.pddl"]),
    ],
)
def test_bash_completes(script, line, offers, tmp_path):
    (tmp_path / "domain.pddl").touch()
    words = line.split()
    asking = f"""
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        $(complete -p aspland | sed -E 's/.*-F ([^ ]+).*/\\1/')
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(
        ["bash"], input=script + asking, capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout.split() == offers
