"""Workers, limits and sockets rest on Linux. Elsewhere, say so before some import fails."""

import sys


def require_linux() -> None:
    if sys.platform != "linux":
        raise ImportError(f"aspland runs only on Linux, and this system is '{sys.platform}'")
