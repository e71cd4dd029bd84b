"""Clients of the daemon: `Client` blocks, and `AsyncClient` is for trio."""

from aspland.client.asynchronous import AsyncClient
from aspland.client.blocking import Client
from aspland.client.errors import NoDaemon

__all__ = ["AsyncClient", "Client", "NoDaemon"]
