"""How it shows that the node has run out of something, which says nothing about a job."""

import errno
import os

import zmq

_SHORTAGES = (
    errno.EMFILE,  # Also ZeroMQ's word for its limit on sockets.
    errno.ENFILE,
    errno.ENOMEM,
    errno.EAGAIN,
    errno.ENOBUFS,
    errno.ENOSPC,
    errno.ETOOMANYREFS,
)

_NO_THREAD = ("can't start new thread", os.strerror(errno.EAGAIN))
"""The RuntimeError of Python, and that of a library in C++ such as clingo."""


def is_shortage(error: BaseException) -> bool:
    if isinstance(error, OSError | zmq.ZMQError):
        return error.errno in _SHORTAGES
    return lacks_thread_or_process(error)


def lacks_thread_or_process(error: BaseException) -> bool:
    """One limit counts both, whether it is `ulimit -u` or that of a control group."""
    if isinstance(error, RuntimeError):
        return str(error) in _NO_THREAD
    return isinstance(error, OSError) and error.errno == errno.EAGAIN


def shortage_in(output: str) -> OSError | None:
    """The shortage that a process's last words name. ZeroMQ prints one and aborts."""
    named = (number for number in _SHORTAGES if os.strerror(number) in output)
    return next((OSError(number, os.strerror(number)) for number in named), None)
