"""How much memory this process holds, and how much of it the states may have."""

import mmap
from pathlib import Path

_RESERVED_BYTES = 64 << 20
"""For a batch, and for merging the queue."""

_SHARE = 0.85
"""Of what is free. The next refinement needs some too."""

_LEAST_SHARE = 0.25
"""Of the limit. With less, the search would do little but start afresh."""


def resident() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE


def room(limit: int, held: float) -> float:
    """The bytes that the states and the queue may take, which now take `held`."""
    return max(_LEAST_SHARE * limit, _SHARE * (limit - (resident() - held) - _RESERVED_BYTES))
