"""An engine for unified-planning. Call `register()`, then ask for the planner named `aspland`."""

from aspland.protocol.text import missing_extra
from aspland.system import require_linux

require_linux()

# ruff: noqa: E402
try:
    import unified_planning  # noqa: F401
except ImportError as error:
    raise ImportError(missing_extra("aspland.up", "up")) from error

from aspland.up.answers import NAME
from aspland.up.engine import AsplandEngine, register

__all__ = ["NAME", "AsplandEngine", "register"]
