"""`aspland completion`."""

import argparse
from pathlib import Path

import shtab

from aspland.cli.parser import build_parser, subcommands

_FILE_NAMES = ("INPUT", "PLAN", "FILE", "DIR")
"""What usage messages call an argument that names a file, but is no Path."""


def script(options: argparse.Namespace) -> int:
    parser = build_parser()
    for command in subcommands(parser):
        for argument in command._actions:
            if argument.type is Path or argument.metavar in _FILE_NAMES:
                vars(argument)["complete"] = shtab.FILE
    print(shtab.complete(parser, options.shell))
    return 0
