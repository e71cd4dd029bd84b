"""Follows the tutorial, and expects the output that it shows."""

import os
import re
import shlex
import subprocess

from samples import COMMAND, ROOT

STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def test_each_step_prints_what_the_tutorial_shows(shared_daemon, tmp_path):
    steps = STEP.findall((ROOT / "docs" / "tutorial.md").read_text())
    environment = os.environ | {"ASPLAND_ENDPOINT": shared_daemon.endpoint}
    assert sum(bool(shown) for _, shown in steps) >= 5
    for commands, shown in steps:
        script = f'exec 2>&1; aspland() {{ {shlex.join(COMMAND)} "$@"; }}\n{commands}'
        done = subprocess.run(
            ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        # The page wraps long lines, and "..." stands for what it leaves out.
        printed = " ".join(done.stdout.split())
        for part in shown.split("..."):
            assert " ".join(part.split()) in printed, commands
