import ast
import importlib
import pickle
import re
import tomllib
from types import SimpleNamespace

from samples import ROOT

from aspland.solvers.task.lifted import Atom

ARGUMENTS = {
    "Refused": ("limit", "full", True),
    "CommandError": ("cause", 75),
    "NestedOperator": ("always", "task.pddl:1:1"),
    "NotProved": ("search", "cause"),
    "PastLimit": (Atom("fuel", ()), "has no bound"),
    "Unsolvable": (SimpleNamespace(names=["g"]), [0]),
}


def our_exceptions():
    """Only modules with a class that may be one are imported: the others need extras, or time."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    folders = settings["tool"]["setuptools"]["package-dir"]
    classes = [
        (".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]), node)
        for package, folder in folders.items()
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef) and node.bases
    ]
    found = {}
    for _ in range(3):  # Each pass finds the subclasses of the last one's.
        for module, node in classes:
            base = ast.unparse(node.bases[0])
            if re.search("(Error|Exception)$", base) or base in found.values():
                module = importlib.import_module(module.removesuffix(".__init__"))
                found[getattr(module, node.name)] = node.name
    return list(found)


def test_every_exception_survives_pickling():
    kinds = our_exceptions()
    assert {"SlowDaemon", "InvalidInput", *ARGUMENTS} <= {kind.__name__ for kind in kinds}
    for kind in kinds:
        error = kind(*ARGUMENTS.get(kind.__name__, ["cause"]))
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), vars(copy)) == (kind, str(error), vars(error))
