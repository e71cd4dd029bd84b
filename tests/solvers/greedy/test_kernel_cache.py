"""The cache of compiled kernels, tried on two tiny ones in a package of their own."""

import os
import shutil
import subprocess
import sys

import pytest

from aspland.solvers.greedy.kernels import compiler

CALLEE = "from tiny.compiler import inner\n@inner\ndef callee():\n    return {}\n"
CALLER = """
from tiny.callee import callee
from tiny.compiler import kernel
@kernel
def caller():
    return callee()
print(caller(), len(caller.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "tiny").mkdir()
    shutil.copy(compiler.__file__, folder)
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    # A file in the place of the folder makes it unwritable even for root.
    (folder / "__pycache__").touch()
    return folder


def value_and_hits(package, user_cache):
    environment = {**os.environ, "XDG_CACHE_HOME": str(user_cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", "import tiny.caller"]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_read_only_install_has_a_cache_that_follows_its_callees(package, tmp_path):
    assert value_and_hits(package, tmp_path / "cache") == ["1", "0"]
    assert value_and_hits(package, tmp_path / "cache") == ["1", "1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert value_and_hits(package, tmp_path / "cache") == ["2", "0"]


def test_kernels_run_without_any_cache(package):
    assert value_and_hits(package, package / "__pycache__") == ["1", "0"]
