"""Has Numba compile the kernels when they are first called, and keep the results on disk."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def fingerprint(folder: Path) -> str:
    """Changes with any source of the kernels in a folder, or with the records beside it."""
    sources = sorted([*folder.glob("*.py"), *folder.parent.glob("records.py")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_FINGERPRINT = fingerprint(Path(__file__).parent)


def _compiled(function: _Function, **options: Any) -> _Function:
    # A cache entry holds its callees and constants too, but Numba renews it only when the
    # function's own file changes. The entry's name comes from this one.
    function.__qualname__ += f"_{_FINGERPRINT}"
    # Without Numba's runtime, arrays cost no reference counts.
    options |= {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    compiled = numba.njit(**options)(function)
    # Each function has its own cache entry, so a job that ends early still leaves some.
    with contextlib.suppress(RuntimeError):  # No folder for a cache is writable.
        compiled.enable_caching()
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile for other kernels to call."""
    return _compiled(function, no_cpython_wrapper=True)


def kernel(function: _Function) -> _Function:
    """Compile for Python to call."""
    return _compiled(function)
