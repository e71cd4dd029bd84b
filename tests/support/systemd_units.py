"""What each of our systemd units must pass."""

import subprocess
import sys


def check_valid_and_hardened(shipped, tmp_path):
    unit = tmp_path / shipped.name
    unit.write_text(shipped.read_text().replace("/opt/aspland/bin/aspland", sys.executable))
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, shipped.name in verified.stderr) == (0, False)
    command = ["systemd-analyze", "security", "--offline=true", "--threshold=15", unit]
    assert subprocess.run(command, capture_output=True).returncode == 0
