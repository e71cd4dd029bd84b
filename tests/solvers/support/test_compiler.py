"""The cache of compiled kernels, tried on two tiny ones in a package of their own."""

import os
import resource
import subprocess
import sys

import pytest

CALLEE = (
    "from aspland.solvers.support.compiler import inner\n@inner\ndef callee():\n    return {}\n"
)
CALLER = """
from tiny.callee import callee
from aspland.solvers.support.compiler import kernel
@kernel
def caller():
    return callee()
print(caller(), len(caller.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "tiny").mkdir()
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    # A file in the place of the folder makes it unwritable even for root.
    (folder / "__pycache__").touch()
    return folder


def value_and_hits(package, user_cache, **options):
    environment = {**os.environ, "XDG_CACHE_HOME": str(user_cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", "import tiny.caller"]
    output = subprocess.check_output(command, cwd=package.parent, env=environment, **options)
    return output.decode().split()


def test_a_read_only_install_has_a_cache_that_follows_its_callees(package, tmp_path):
    assert value_and_hits(package, tmp_path / "cache") == ["1", "0"]
    assert value_and_hits(package, tmp_path / "cache") == ["1", "1"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert value_and_hits(package, tmp_path / "cache") == ["2", "0"]


def test_kernels_run_without_any_cache(package):
    assert value_and_hits(package, package / "__pycache__") == ["1", "0"]


DAMAGES = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "other code": lambda content: content.replace(b"\x7fELF", b"\x00ELF"),
}


def test_a_damaged_cache_is_written_anew(package, tmp_path):
    value_and_hits(package, cache := tmp_path / "cache")
    files = list(cache.rglob("tiny.*"))
    assert len(files) == 2
    for name, damage in DAMAGES.items():
        for file in files:
            file.write_bytes(damage(file.read_bytes()))
        assert value_and_hits(package, cache) == ["1", "0"], name
    assert value_and_hits(package, cache) == ["1", "1"]


def test_a_full_disk_leaves_no_file_behind(package, tmp_path):
    def allow_only_tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    cache = tmp_path / "cache"
    assert value_and_hits(package, cache, preexec_fn=allow_only_tiny_files) == ["1", "0"]
    assert not [file for file in cache.rglob("*") if file.is_file()]
