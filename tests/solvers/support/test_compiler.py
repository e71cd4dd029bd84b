"""The cache of compiled kernels, tried on two tiny ones in a package of their own."""

import importlib
import resource
import sys

import pytest

from aspland.solvers.support import compiler

DOOR = "from aspland.solvers.support.compiler import inner, kernel\n"
CALLEE = DOOR + "@inner\ndef callee():\n    return {}\n"
CALLER = DOOR + "from tiny.callee import callee\n@kernel\ndef caller():\n    return callee()\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    """It is read-only, so the cache goes to the user's folder, which is `cache` beside it."""
    (folder := tmp_path / "tiny").mkdir()
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    # A file in the place of the folder makes it unwritable even for root.
    (folder / "__pycache__").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.core.config.CACHE_DIR", "")
    return folder


def value_and_hits():
    """As a new process would get them."""
    for module in "tiny", "tiny.callee", "tiny.caller":
        sys.modules.pop(module, None)
    compiler._fingerprint.cache_clear()
    caller = importlib.import_module("tiny.caller").caller
    return caller(), len(caller.stats.cache_hits)


def cached_files(package):
    return [file for file in (package.parent / "cache").rglob("*") if file.is_file()]


def test_a_read_only_install_has_a_cache_that_follows_its_callees(package):
    assert value_and_hits() == (1, 0)
    assert value_and_hits() == (1, 1)
    (package / "callee.py").write_text(CALLEE.format(2))
    assert value_and_hits() == (2, 0)


def test_kernels_run_without_any_cache(package):
    (package.parent / "cache").touch()
    assert value_and_hits() == value_and_hits() == (1, 0)
    assert "no folder" in compiler.cache_failures[-1]


@pytest.mark.parametrize("kept", [0, 10, 1000])
def test_a_file_that_was_cut_short_is_written_anew(package, kept):
    value_and_hits()
    for file in cached_files(package):
        file.write_bytes(file.read_bytes()[:kept])
    assert value_and_hits() == (1, 0)
    assert value_and_hits() == (1, 1)


def test_other_code_behind_an_intact_seal_is_not_run(package):
    value_and_hits()
    old_code = {file: file.read_bytes()[compiler._SEAL_BYTES :] for file in cached_files(package)}
    (package / "callee.py").write_text(CALLEE.format(2))
    value_and_hits()
    for file, code in old_code.items():
        file.write_bytes(file.read_bytes()[: compiler._SEAL_BYTES] + code)
    assert value_and_hits() == (2, 0)


def test_a_full_disk_leaves_no_file_behind(package):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        outcome = value_and_hits()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert outcome == (1, 0)
    assert not cached_files(package) and "too large" in compiler.cache_failures[-1]
