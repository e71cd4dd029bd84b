"""Clients of the daemon: `Client` blocks, and `AsyncClient` is for asyncio and trio."""

from aspland.system import require_linux

require_linux()

# ruff: noqa: E402
from aspland.client.asynchronous import AsyncClient
from aspland.client.blocking import Client
from aspland.client.errors import NoDaemon

__all__ = ["AsyncClient", "Client", "NoDaemon"]
