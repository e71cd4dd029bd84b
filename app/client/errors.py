"""Why a call got no reply."""


class NoDaemon(ConnectionError):
    """No daemon answers at the endpoint. After `submit`, `key` is the key to submit again with."""

    key: str | None = None


class SlowDaemon(NoDaemon):
    """A daemon is there and has the request, but has not replied in time."""
