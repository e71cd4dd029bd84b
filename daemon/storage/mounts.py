"""Whether a folder lies on a network file system, where SQLite's locks and log are unsafe."""

import os
from pathlib import Path

_NETWORKED = frozenset(
    {"9p", "afs", "beegfs", "ceph", "cifs", "glusterfs", "gpfs", "lustre", "nfs", "nfs4"}
    | {"panfs", "rclone", "s3fs", "smb3", "sshfs", "wekafs"}
)


def network_file_system(folder: Path, mounts: Path = Path("/proc/self/mountinfo")) -> str | None:
    """Its kind, such as `nfs4`. proc_pid_mountinfo(5) describes the table of mounts."""
    try:
        device, table = folder.stat().st_dev, mounts.read_text(errors="replace")
    except OSError:
        return None
    for line in table.split("\n"):
        mount, _, source = line.partition(" - ")
        if mount.split()[2:3] == [f"{os.major(device)}:{os.minor(device)}"]:
            kind = source.partition(" ")[0]
            return kind if kind.removeprefix("fuse.") in _NETWORKED else None
    return None
