"""How the kernels are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: sums must round as written, or an exact tie would depend on the processor.
_FAST_MATH = {"nnan", "ninf", "nsz", "contract"}


def _cache_folder() -> Path:
    # Numba notices an edit to a kernel's own file, but not to one that it calls. So all sources name the folder.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("headpond", appauthor=False))
    return root / hashlib.sha256(sources).hexdigest()[:16]


CACHE_FOLDER = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(function, fastmath=_FAST_MATH, error_model="numpy", **options))


def kernel(function: Function) -> Function:
    """Called from Python. It lets other threads run, and is cached on disk where there is a place to write."""
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        return _compile(function, nogil=True, cache=True)
    except RuntimeError:
        return _compile(function, nogil=True)
    finally:
        numba.config.CACHE_DIR = usual_folder


def inner(function: Function) -> Function:
    """Called from kernels only. It may not allocate, which spares it from counting references to its arrays."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, for what is called so often that it must be merged into its caller."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
