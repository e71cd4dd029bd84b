"""On a system other than Linux, one line says so."""

import subprocess
import sys

import pytest

SENTENCE = "aspland runs only on Linux, and this system is 'win32'"
ELSEWHERE = """
import sys
sys.platform = "win32"
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "termios"]))
"""


def run_elsewhere(code, *arguments):
    command = [sys.executable, "-c", ELSEWHERE + code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("command", ["solve", "serve", "submit"])
def test_the_command(command):
    done = run_elsewhere("import runpy; runpy.run_module('aspland', run_name='__main__')", command)
    assert (done.returncode, done.stdout, done.stderr) == (2, "", f"{SENTENCE}\n")


@pytest.mark.parametrize(
    "use",
    ["aspland.solve", "from aspland import Client", "import aspland.client", "import aspland.up"],
)
def test_python(use):
    done = run_elsewhere(f"import aspland\ntry: {use}\nexcept ImportError as error: print(error)")
    assert (done.stdout, done.stderr) == (f"{SENTENCE}\n", "")
