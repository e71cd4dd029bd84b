"""The daemon's settings. Flags beat the environment, which beats the file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, field

from aspland.daemon.job.cgroups import available_cores, available_memory
from aspland.daemon.logs import Format, Level
from aspland.protocol.endpoints import default_endpoint, default_state_dir
from aspland.protocol.jobs import DEFAULT_MEMORY_LIMIT
from aspland.protocol.text import did_you_mean, parse_size

Count = Annotated[int, Meta(gt=0, le=1 << 50)]
Seconds = Annotated[float, Meta(gt=0, le=1e9)]
_SIZES = ("memory", "default_memory_limit", "max_memory_limit", "max_message_size")
_PREFIX = "ASPLAND_"


class ConfigError(Exception):
    """The daemon cannot start with these settings."""


def _usable_memory() -> int:
    return available_memory() * 4 // 5


class Config(Struct, frozen=True, kw_only=True):
    """`docs/operating.md` explains each key."""

    state_dir: str = field(default_factory=lambda: str(default_state_dir()))
    endpoint: str = field(default_factory=default_endpoint)
    events_endpoint: str | None = None
    socket_access: Literal["owner", "group"] = "owner"
    secret_key_file: str | None = None
    allowed_keys: list[str] = []
    cores: Count = field(default_factory=available_cores)
    memory: Count = field(default_factory=_usable_memory)
    max_running_jobs: Count | None = None
    turn_seconds: Seconds = 30
    default_time_limit: Seconds | None = None
    max_time_limit: Seconds | None = None
    default_memory_limit: Count = DEFAULT_MEMORY_LIMIT
    max_memory_limit: Count | None = None
    max_grounding_seconds: Seconds = 1800
    max_queued_jobs: Count = 10_000
    max_queued_jobs_per_user: Count | None = None
    job_access: Literal["everyone", "owner"] = "everyone"
    administrators: list[str] = []
    max_message_size: Count = 80 << 20
    max_attempts: Count = 3
    expire_after_days: Seconds = 30
    log_format: Format = "auto"
    log_level: Level = "info"

    @property
    def running_limit(self) -> int:
        return self.max_running_jobs or 4 * self.cores

    @property
    def memory_cap(self) -> int:
        """By default no one job can take so much that another has no room beside it."""
        return min(self.max_memory_limit or self.memory // 2, self.memory)


KEYS = Config.__struct_fields__
_TYPES = {setting.name: setting.type for setting in msgspec.structs.fields(Config)}


def load_config(
    path: Path | None, environment: Mapping[str, str], flags: Mapping[str, object]
) -> Config:
    settings: dict[str, object] = {}
    if path is not None:
        try:
            table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}") from None
        except ValueError as error:
            raise ConfigError(f"{path}: not TOML in UTF-8: {error}") from None
        settings |= {key: _checked(key, value, str(path)) for key, value in table.items()}
    for name, value in environment.items():
        key = name.removeprefix(_PREFIX).lower()
        ours = name.startswith(_PREFIX) and value and key not in ("client_key", "server_key")
        # Other programs may use this prefix too, so only a near miss is an error.
        if ours and (key in KEYS or did_you_mean(key, list(KEYS))):
            settings[key] = _checked(key, value, name)
    settings |= {key: _checked(key, value, "a flag") for key, value in flags.items()}
    try:
        return msgspec.convert(settings, Config)
    except ValueError as error:  # A default could not be worked out.
        raise ConfigError(str(error)) from None


def _checked(key: str, value: Any, origin: str) -> object:
    if key not in KEYS:
        raise ConfigError(f"{origin}: unknown key '{key}'{did_you_mean(key, list(KEYS))}")
    try:
        if key in _SIZES:
            value = parse_size(value)
        elif key in ("allowed_keys", "administrators") and isinstance(value, str):
            value = value.replace(",", " ").split()
        return msgspec.convert(value, _TYPES[key], strict=False)
    except (ValueError, msgspec.ValidationError) as error:
        raise ConfigError(f"{origin}: bad value for '{key}': {error}") from None
