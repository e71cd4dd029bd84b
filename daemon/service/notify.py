"""systemd's notification protocol, as `sd_notify(3)` describes it. Does nothing without systemd."""

import contextlib
import os
import socket

import trio


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out:
            target = f"\0{address[1:]}" if address.startswith("@") else address
            out.sendto(message.encode(), socket.MSG_DONTWAIT, target)


async def feed_watchdog() -> None:
    """Runs on the daemon's event loop, so that the pings stop if the loop hangs."""
    interval = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    while ours and interval.isdigit() and int(interval):
        notify("WATCHDOG=1")
        await trio.sleep(int(interval) / 3e6)
