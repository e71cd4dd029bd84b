"""Who may use the gateway. Plain values in and out, with no I/O."""

import hmac
import ipaddress
import re
from dataclasses import dataclass, field

MIN_TOKEN_LENGTH = 16

_NAME = r"[a-z0-9_.-]+|\[[0-9a-f:.]+\]"
_AUTHORITY = re.compile(rf"({_NAME})(?::([0-9]{{1,5}}))?")
_TOKEN = re.compile(rf"[!-~]{{{MIN_TOKEN_LENGTH},}}")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def split_authority(text: str) -> tuple[str, int | None]:
    """The host of `HOST[:PORT]`, in lower case and without brackets, and the port."""
    match = _AUTHORITY.fullmatch(text.lower())
    if match is None or int(match[2] or 0) > 65535:
        raise ValueError(f"{text!r} is not a host with an optional port")
    return match[1].strip("[]"), int(match[2]) if match[2] else None


def join_authority(host: str, port: int | None) -> str:
    name = f"[{host}]" if ":" in host else host
    return name if port is None else f"{name}:{port}"


def read_origin(text: str) -> str:
    """An origin as a browser spells it. Any page can pose as `null`, so that is none."""
    scheme, _, authority = text.lower().removesuffix("/").partition("://")
    if scheme not in _DEFAULT_PORTS:
        raise ValueError(f"{text!r} is not an origin")
    host, port = split_authority(authority)
    return f"{scheme}://{join_authority(host, None if port == _DEFAULT_PORTS[scheme] else port)}"


def is_loopback(host: str) -> bool:
    """Asks no name server: whoever owns a name can point it here."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Access:
    """`address` is where we listen, and `hosts` are further names by which we are reached.

    Raises ValueError if other machines could submit without a token.
    """

    address: str
    hosts: frozenset[str] = frozenset()
    origins: frozenset[str] = frozenset()
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.token is None:
            for host in (self.address, *sorted(self.hosts)):
                if not is_loopback(host):
                    raise ValueError(f"{host} is not loopback, so it needs --token-file")
        elif not _TOKEN.fullmatch(self.token):
            raise ValueError(
                f"the token must be one word of at least {MIN_TOKEN_LENGTH} ASCII characters"
            )

    def knows_host(self, header: str) -> bool:
        """Any port will do, since a tunnel or a proxy has its own."""
        try:
            host, _ = split_authority(header)
        except ValueError:
            return False
        return is_loopback(host) or host == self.address or host in self.hosts

    def allows_origin(self, header: str | None) -> bool:
        """Browsers name the origin of every POST. Other programs name none."""
        return header is None or header in self.origins

    def may_submit(self, authorization: str) -> bool:
        if self.token is None:
            return True
        scheme, _, given = authorization.partition(" ")
        matches = hmac.compare_digest(given.strip().encode(), self.token.encode())
        return scheme.lower() == "bearer" and matches
