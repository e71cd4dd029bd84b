"""The cores and memory that this process may use, under control groups of version 1 or 2."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_SELF = Path("/proc/self")


def available_cores(process: Path = _SELF) -> int:
    """A quota is rounded down, since time limits assume that a core is a whole one."""
    cores = float(len(os.sched_getaffinity(0)))
    for group in _groups(process, "cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:
                cores = min(cores, quota / period)
    return max(1, math.floor(cores))


def available_memory(process: Path = _SELF) -> int:
    """In bytes. `memory.high` counts too, as a group above it is slowed to a crawl."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups(process, "memory"):
        limits += _numbers(group, "memory.max", "memory.high", "memory.limit_in_bytes")
    return min(limits)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's groups and of their ancestors, whose limits bind it too."""
    for line in _read(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, folder in _mounts(process, controller if controllers else None):
            # A container sees only its own part of the tree, mounted as if it were the whole.
            path = PurePosixPath(group)
            inner = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
            yield from (folder / part for part in (inner, *inner.parents))


def _mounts(process: Path, controller: str | None) -> Iterator[tuple[str, Path]]:
    """Which group is mounted where: for a controller of version 1, or else for version 2."""
    for line in _read(process / "mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        version_1 = system[0] == "cgroup" and controller in system[-1].split(",")
        if version_1 or (system[0] == "cgroup2" and controller is None):
            yield _unescaped(mount[3]), Path(_unescaped(mount[4]))


def _unescaped(text: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), text)


def _numbers(group: Path, *names: str) -> list[int]:
    """Leaves out `max` and -1, which mean that there is no limit."""
    return [int(word) for name in names for word in _read(group / name).split() if word.isdigit()]


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
