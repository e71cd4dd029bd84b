"""`--certificate`."""

import os
from argparse import Namespace
from pathlib import Path

from aspland.cli.output import CommandError
from aspland.cli.output_file import OutputFile, files_read

_OTHER_OUTPUTS = {"plan_file": "--plan-file", "report": "--report"}


def certificate_file(options: Namespace) -> OutputFile:
    """A certificate is spoilt by anything else in its file. Raises CommandError."""
    path: Path = options.certificate
    target = os.path.realpath(path)
    matters = target != os.devnull
    for name, flag in _OTHER_OUTPUTS.items():
        other = getattr(options, name, None)
        if matters and other is not None and os.path.realpath(other) == target:
            raise CommandError(f"cannot write {path}: {flag} names it too")
    file = OutputFile(path, "certificate", files_read(options))
    if matters and file.is_stream:
        raise CommandError(f"cannot write {path}: this command prints there")
    return file
