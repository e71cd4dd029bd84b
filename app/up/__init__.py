"""An engine for unified-planning. Call `register()`, then ask for the planner named `aspland`."""

from aspland.up.engine import NAME, AsplandEngine, register

__all__ = ["NAME", "AsplandEngine", "register"]
