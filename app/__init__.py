"""Provably cheapest plans for classical planning tasks.

The public names load on first use, since every worker process imports this package and needs none.
"""

import importlib
from typing import TYPE_CHECKING

from aspland.protocol.release import RELEASE
from aspland.system import require_linux

if TYPE_CHECKING:
    from aspland.api import appraise, solve, solve_async, validate
    from aspland.client import AsyncClient, Client, NoDaemon
    from aspland.protocol.events import Event
    from aspland.protocol.jobs import InputFile
    from aspland.protocol.results import Result
    from aspland.protocol.service import Job, Refused
    from aspland.solvers.task.errors import InputError
    from aspland.solvers.task.replay import InvalidPlan

__version__ = RELEASE
__all__ = [
    "AsyncClient",
    "Client",
    "Event",
    "InputError",
    "InputFile",
    "InvalidPlan",
    "Job",
    "NoDaemon",
    "Refused",
    "Result",
    "appraise",
    "solve",
    "solve_async",
    "validate",
]

_HOMES = {
    "AsyncClient": "client",
    "Client": "client",
    "Event": "protocol.events",
    "InputError": "solvers.task.errors",
    "InputFile": "protocol.jobs",
    "InvalidPlan": "solvers.task.replay",
    "Job": "protocol.service",
    "NoDaemon": "client",
    "Refused": "protocol.service",
    "Result": "protocol.results",
    "appraise": "api",
    "solve": "api",
    "solve_async": "api",
    "validate": "api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'aspland' has no attribute '{name}'")
    require_linux()
    return getattr(importlib.import_module(f"aspland.{_HOMES[name]}"), name)
