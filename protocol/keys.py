"""CURVE key files, in ZeroMQ's certificate format."""

import os
from pathlib import Path

import zmq

_Z85 = frozenset(
    "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
)


def generate(stem: Path) -> tuple[Path, Path]:
    """Write `STEM.key` and `STEM.key_secret`, which only their owner can read. Never overwrites."""
    from zmq.auth import create_certificates

    for ending in ("key", "key_secret"):
        if os.path.lexists(path := f"{stem}.{ending}"):
            raise FileExistsError(0, "it exists already", path)
    mask = os.umask(0o077)
    try:
        public, secret = create_certificates(stem.parent, stem.name)
    finally:
        os.umask(mask)
    return Path(public), Path(secret)


def _load(path: str | os.PathLike[str]) -> tuple[bytes, bytes | None]:
    from zmq.auth import load_certificate

    try:
        return load_certificate(os.fspath(path))
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot read the key file {path}: {error}") from None


def _checked(key: bytes | None, path: object) -> bytes:
    if key is None or len(key) != 40 or not _Z85.issuperset(key.decode("latin-1")):
        raise ValueError(f"{path} does not hold the kind of key that is needed here")
    return key


def public_key(key_or_file: str | os.PathLike[str]) -> bytes:
    """A public key, given as its 40 characters or as its file. Raises ValueError."""
    text = os.fspath(key_or_file)
    if len(text) == 40 and _Z85.issuperset(text) and not os.path.exists(text):
        return text.encode()
    return _checked(_load(text)[0], text)


def key_pair(secret_file: str | os.PathLike[str]) -> tuple[bytes, bytes]:
    """The public and the secret key. Raises ValueError."""
    secret = _checked(_load(secret_file)[1], secret_file)
    return zmq.curve_public(secret), secret
