"""The door to Numba: it compiles kernels when they are first called, and keeps them on disk.

A kernel allocates nothing and uses plain loops, which keeps compilation short. Whatever happens to
the cache costs time and nothing else.
"""

import ast
import contextlib
import functools
import hashlib
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize
from numba.core.runtime.nrt import rtsys
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., Any])

_CASTS: tuple[Callable[[Any], Any], ...] = numba.boolean, numba.int64, numba.uint32, numba.uint64
boolean, int64, uint32, uint64 = _CASTS
"""For kernels. An unsigned index spares the test for a negative one."""

trailing_zeros = cast(Callable[[int], int], numbers.trailing_zeros)
"""For kernels: the position of the lowest bit that is set."""

cache_failures: list[str] = []
"""Why kernels of this process could not be kept on disk."""

_SEAL_BYTES = hashlib.sha256().digest_size


def _typed_bit_count(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, words: builder.ctpop(words[0])


bit_count = cast(Callable[[int], int], intrinsic(_typed_bit_count))
"""For kernels: how many bits of a word are set."""


def _typed_publish(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.fence("release")
        return context.get_dummy_value()

    return numba.void(), emit


publish = cast(Callable[[], None], intrinsic(_typed_publish))
"""For kernels: a thread that sees a later write also sees all earlier ones."""


def inner(function: _Function) -> _Function:
    """Compile for other kernels to call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: _Function) -> _Function:
    """As `inner`, for a function that takes less time than passing its arrays would."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def kernel(function: _Function) -> _Function:
    """Compile for Python to call. Other threads run meanwhile."""
    return _compiled(function, nogil=True)


def compiled_now(function: _Function, signature: str) -> _Function:
    """As `kernel`, but at once, so that compiling does not count against a deadline later."""
    compiled: Any = kernel(function)
    compiled.compile(signature)
    return cast(_Function, compiled)


def _compiled(function: _Function, **options: Any) -> _Function:
    # Without Numba's runtime, arrays cost no reference counts.
    options |= {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    compiled = numba.njit(**options)(function)
    try:
        compiled._cache = _Cache(function)
    except (RuntimeError, OSError):
        cache_failures.append("no folder for a cache is writable")
    return cast(_Function, compiled)


@contextlib.contextmanager
def between_compilations(work: Callable[[float], None]) -> Iterator[None]:
    """Call `work` now and then with the seconds of compiling since the last call.

    Kernels that come from the cache cause no calls. A thread would not do: the compiler gives up
    the interpreter's lock at each of its many calls into LLVM, and would wait for it each time.
    """
    try:
        with event.install_listener("numba:compile", _Interleaver(work)):
            yield
    except _Escape as escape:
        raise escape.args[0] from None


class _Escape(BaseException):
    """Carries an error through Numba, which would take an Exception for a fault of the kernel."""


class _Interleaver(event.Listener):
    """Numba calls it before and after each function. Those of callees lie within their caller's."""

    def __init__(self, work: Callable[[float], None]) -> None:
        self._work = work
        self._ended = False
        self._depth = 0
        self._since = 0.0

    def on_start(self, _: event.Event) -> None:
        self._interleave()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._interleave()
        self._depth -= 1

    def _interleave(self) -> None:
        if self._depth and not self._ended:
            try:
                self._work(time.process_time() - self._since)
            except Exception as error:
                self._ended = True
                raise _Escape(error) from None
        self._since = time.process_time()


_NumbaCache: Any = caching.FunctionCache


class _Cache(_NumbaCache):  # type: ignore[misc]
    """Numba's choice of a folder, with our files. Numba's own lets errors reach the caller."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports all that compiling needs, which takes most of a second."""
        with contextlib.suppress(Exception):
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            cache_failures.append(str(error))


class _SealedFiles:
    """A file for each function and signature, so that a job that ends early still leaves some.

    Damaged machine code would crash the process or compute nonsense, so a file begins with a hash
    of the rest and of all that it was compiled from. One that does not fit is written anew.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{function.__module__}.{function.__name__}"
        self._sources = _fingerprint(function.__module__)

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        seal, payload = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return pickle.loads(payload) if seal == self._seal(key, payload) else None

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps(data)
        draft = self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(self._seal(key, payload) + payload)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"

    def _seal(self, key: Any, payload: bytes) -> bytes:
        origin = repr((self._name, key, self._sources, numba.__version__, sys.version))
        return hashlib.sha256(origin.encode() + payload).digest()


@functools.cache
def _fingerprint(module: str) -> str:
    """Changes with the source of a module, or of one of the same project that it imports from.

    Compiled code holds its callees and constants too, which Numba alone would not renew.
    """
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    project = module.partition(".")[0]
    imported: set[str] = set()
    for line in ast.parse(source).body:
        if isinstance(line, ast.ImportFrom) and (line.module or "").startswith(project):
            imported |= {str(line.module), *(f"{line.module}.{name.name}" for name in line.names)}
    others = [_fingerprint(name) for name in sorted(imported) if name in sys.modules]
    return hashlib.sha256(source + repr(others).encode()).hexdigest()
