"""How kernels are compiled, cached and announced."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])

# Python allocates all arrays, so kernels go without reference counts (`_nrt`): those are atomic
# writes, over which threads would fight.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function on first use, to run without the GIL, and keep it on disk."""
    compiled = numba.njit(function, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        compiled._cache = _open_cache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return cast(
        Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    )


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, which also notices a change of the shared helpers or of bounds checking."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        key = super()._index_key(signature, codegen)
        return key, _helpers_digest(), bool(numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first set up its whole compiler, which takes a third of a short run. Kernels
        # call nothing of its runtime, and load without.
        with self._guard_against_spurious_io_errors():
            if loaded := self._load_overload(signature, context):
                return loaded
        _announce("compiling kernels for this machine; later runs start at once.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:  # a full disk must not cost the result
            _announce(f"the kernels cannot be cached ({error.strerror}); set NUMBA_CACHE_DIR.")


class _NoCache(caching.NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("compiling kernels; set NUMBA_CACHE_DIR to a writable folder to keep them.")


def _open_cache(function: Callable[..., Any]) -> Any:
    """Cache beside the source, else in the user's cache folder, else in a temporary one."""
    try:
        return _Cache(function)
    except RuntimeError:  # Numba found no writable place
        configured = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_private_temporary_folder())
        return _Cache(function)
    except (RuntimeError, OSError):
        return _NoCache()
    finally:
        numba.config.CACHE_DIR = configured


def _private_temporary_folder() -> Path:
    """A lasting folder that nobody else can write to, as the cache holds code."""
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "takens-kernels")
    folder = Path(tempfile.gettempdir(), f"takens-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder


@functools.cache
def _helpers_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@functools.cache
def _announce(message: str) -> None:
    """Say something once in a process."""
    print(f"takens: {message}", file=sys.stderr, flush=True)
