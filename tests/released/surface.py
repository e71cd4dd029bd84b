"""What programs may rely on, as plain data.

For a new release: `python tests/released/surface.py > tests/released/VERSION-surface.json`, and
copy `docs/protocol.schema.json` beside it. Add its new flags to `app/cli/abbreviations.py`, and a
store with `tests/stores/record.py`. Never edit the files of an earlier release.
"""

import argparse
import importlib
import inspect
import json

import aspland
from aspland.cli.parser import build_parser
from aspland.daemon.service.config import KEYS
from aspland.inputs import Options
from aspland.protocol.results import EXIT_CODES
from aspland.solvers import registry

NAMED_IN_DOCS = {
    "aspland": aspland.__all__,
    "aspland.up": ["register", "AsplandEngine"],
    "aspland.daemon.policy": ["start", "react", "State"],
    "aspland.daemon.schema": ["MIGRATIONS", "migrate"],
    "aspland.protocol.schema": ["schema"],
    "aspland.solvers.registry": ["Solver", "EVERYTHING", "ADL", "SOLVERS"],
    "aspland.solvers.session": ["Session", "Stop"],
    "aspland.solvers.task.model": ["Task", "Action", "Rule", "Variable"],
    "aspland.solvers.task.replay": ["holds", "initial_state", "successor"],
}


def parameters(function):
    """Each parameter's name, kind, and whether a caller must give it."""
    optional = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    return [
        [p.name, p.kind.name, p.default is p.empty and p.kind not in optional]
        for p in inspect.signature(function).parameters.values()
    ]


def attributes(cls):
    """Those that it defines, and those that it inherits from classes of ours."""
    ours = (base for base in reversed(cls.__mro__) if base.__module__.startswith("aspland"))
    return {name: member for base in ours for name, member in vars(base).items()}


def names():
    """The parameters of each function and constructor, and None for other names."""
    found = {}
    for module, members in NAMED_IN_DOCS.items():
        for name in members:
            value = getattr(importlib.import_module(module), name)
            is_class = inspect.isclass(value)
            has_signature = inspect.isfunction(value) or (
                is_class and not issubclass(value, Exception)
            )
            found[f"{module}:{name}"] = parameters(value) if has_signature else None
            for attribute, member in attributes(value).items() if is_class else ():
                if not attribute.startswith("_"):
                    signature = parameters(member) if inspect.isfunction(member) else None
                    found[f"{module}:{name}.{attribute}"] = signature
    return found


def commands(root):
    (choice,) = (a for a in root._actions if isinstance(a, argparse._SubParsersAction))
    for parser in choice.choices.values():
        parser.complete()
    return choice.choices


def flags():
    return sorted(
        f"{command} {flag}"
        for command, parser in commands(build_parser()).items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    )


def surface():
    return {
        "names": names(),
        "flags": flags(),
        "options": sorted(Options.__annotations__),
        "settings": sorted(KEYS),
        "solvers": sorted([*registry.SOLVERS, *registry.PORTFOLIOS]),
        "exit codes": sorted(f"{status} {code}" for status, code in EXIT_CODES.items()),
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
