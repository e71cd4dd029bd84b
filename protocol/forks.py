"""What a supervisor and its fork server say to each other, in packets on Unix sockets.

A request comes with the descriptors of `Descriptors`. All else about the new process travels on its
`lifeline`: the server sends its id and later its exit status, and the supervisor sends signals.
Once the supervisor's end closes, for whatever reason, the server kills and reaps the process.
"""

import struct
from typing import NamedTuple

SERVER_FD = 3
"""Where the server finds the socket for requests."""

REQUEST = struct.Struct("q64p")
"""The limit on the process's data in bytes, and the address of its link."""

NUMBER = struct.Struct("i")
"""A process id, a signal or an exit code. Negated, the first is an errno and the last a signal."""


class Descriptors(NamedTuple):
    """`gate` becomes standard input, and is readable once the link's address is bound."""

    lifeline: int
    gate: int
    output: int
    shelf: int
