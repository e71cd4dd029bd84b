"""Break the source on purpose, and see that the tests notice.

`python tests/breaks.py [NAME ...]` applies each break, or the named ones, to a temporary copy of
the source. It exits with 1 if a break survives its tests, or if they fail without it.
"""

import argparse
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import break_tables
import pytest

ROOT = Path(__file__).resolve().parents[1]

BREAKS = {
    name: fault
    for module in pkgutil.iter_modules(break_tables.__path__)
    for name, fault in importlib.import_module(f"break_tables.{module.name}").BREAKS.items()
}


def run_tests(tests, fault=None):
    """pytest's exit code on a copy of the source, with the fault if one is given."""
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    with tempfile.TemporaryDirectory() as copy:
        places = {
            folder: Path(copy, *package.split("."))
            for package, folder in sorted(folders["package-dir"].items())
        }
        for folder, place in places.items():
            # With the caches, which notice a changed source and spare compiling the rest.
            shutil.copytree(ROOT / folder, place)
        if fault:
            folder, _, rest = fault.file.partition("/")
            file = places[folder] / rest
            file.write_text(file.read_text().replace(fault.old, fault.new))
        # PYTHONPATH goes before an editable install, and worker processes inherit it.
        command = [sys.executable, "-m", "pytest", "-x", "-n0", "-p", "no:cacheprovider", *tests]
        environment = {**os.environ, "PYTHONPATH": copy}
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BREAKS))
    names = parser.parse_args().names or list(BREAKS)
    if unknown := [name for name in names if name not in BREAKS]:
        parser.error(f"no break is called {', '.join(unknown)}")
    survivors = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        codes = pool.map(lambda name: run_tests(BREAKS[name].tests, BREAKS[name]), names)
        for name, code in zip(names, codes, strict=True):
            killed = code == pytest.ExitCode.TESTS_FAILED
            print(f"{'killed' if killed else 'SURVIVED':9}{name}", flush=True)
            if not killed:
                survivors.append(name)
    if survivors:
        sys.exit(f"survived: {', '.join(survivors)}")
    tests = sorted({test for name in names for test in BREAKS[name].tests})
    if run_tests(tests) != pytest.ExitCode.OK:
        sys.exit(f"some of these fail without any break: {' '.join(tests)}")


if __name__ == "__main__":
    main()
