"""Decides how the kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: sums must round as written, or an exact tie would depend on the processor.
_FAST_MATH = {"nnan", "ninf", "nsz", "contract"}


def _cache_folder() -> Path:
    # Numba notices an edit to a kernel's own file, but not to one that it calls. So all sources name the folder. What
    # else Numba's cache depends on is in the name too, so that one mark in the folder can say that it is complete.
    here = Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(here.rglob("*.py")))
    setting = os.fsencode(f"{here} {numba.__version__} {sys.version_info[:2]}")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("headpond", appauthor=False))
    return root / hashlib.sha256(sources + setting).hexdigest()[:16]


CACHE_FOLDER = _cache_folder()


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache on disk, made quicker to load from and safe for several processes to fill."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes longer than a whole run of the published nDP.
        # Machine code needs only the runtime. If the kernel is not found here, compiling imports the rest.
        rtsys.initialize(context)
        with suppress(OSError):
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from filelock import FileLock

        # Two processes that saved a kernel for different types at once would give both the same file.
        with suppress(OSError), FileLock(Path(self.cache_path, "saving.lock")):
            super().save_overload(signature, compiled)


def _compile(function: Function, **options: Any) -> Any:
    return numba.njit(function, fastmath=_FAST_MATH, error_model="numpy", **options)


def kernel(function: Function) -> Function:
    """Makes a function that Python calls. It lets other threads run, and is cached where there is a place to write."""
    compiled = _compile(function, nogil=True)
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        with suppress(RuntimeError):
            compiled._cache = _KernelCache(function)
    finally:
        numba.config.CACHE_DIR = usual_folder
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Makes a function that only kernels call. It may not allocate, which spares it from counting references."""
    return cast(Function, _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True))


def inline(function: Function) -> Function:
    """Makes a function like `inner`, but one that is called so often that it must be merged into its caller."""
    return cast(
        Function, _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
    )


@intrinsic  # type: ignore[untyped-decorator]
def keep_apart(_: Any) -> Any:
    """Keeps the calling function small and out of its callers, which a large one needs to be compiled in good time.

    Numba optimises a function again for every caller above it, and each time its loops would be unrolled further.
    """

    def mark(context: Any, builder: Any, *_: Any) -> Any:
        # Numba passes `forceinline` on to whatever an inline function is the first to call.
        builder.function.attributes.discard("alwaysinline")
        builder.function.attributes.add("noinline")
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return numba.types.none(), mark
