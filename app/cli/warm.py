"""`aspland warm`."""

from argparse import Namespace

from aspland.cli.output import complain
from aspland.solvers.worker import warming

EXIT_NOT_KEPT = 1


def warm(_: Namespace) -> int:
    if failure := warming.warm():
        complain(f"cannot keep the compiled code: {failure}; NUMBA_CACHE_DIR names another folder")
        return EXIT_NOT_KEPT
    print("The compiled searches are in the cache.")
    return 0
