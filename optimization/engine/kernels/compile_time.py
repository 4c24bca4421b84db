"""Measures the time that threads spend on compiling or loading kernels, which is no part of a run's own time."""

import threading
import time

from numba.core import event


class _Watch(event.Listener):  # type: ignore[misc]
    """Follows one kind of event in every thread. Events of one kind nest, since a kernel calls others."""

    def __init__(self, kind: str) -> None:
        self.inside: dict[int, list[float]] = {}
        self._own = threading.local()
        event.register(kind, self)

    @property
    def seconds(self) -> float:
        """Gives the time that the calling thread has spent inside such events."""
        return getattr(self._own, "seconds", 0.0)

    def on_start(self, _: object) -> None:
        self.inside.setdefault(threading.get_ident(), []).append(time.perf_counter())

    def on_end(self, _: object) -> None:
        starts = self.inside[threading.get_ident()]
        began = starts.pop()
        if not starts:
            del self.inside[threading.get_ident()]
            self._own.seconds = self.seconds + time.perf_counter() - began


# The first covers loading from the cache and waiting for another thread too. The second is real compiling alone.
_WAITING, _COMPILING = _Watch("numba:compiler_lock"), _Watch("numba:compile")


def is_compiling(thread: int | None = None) -> bool:
    """Says whether a kernel is being compiled now and, if a thread is given, whether that thread waits for it."""
    return bool(_COMPILING.inside) and (thread is None or thread in _WAITING.inside)


class Stopwatch:
    """Measures the calling thread's time, without what it spends on compiling and loading kernels."""

    def __init__(self) -> None:
        self._began = time.perf_counter() - _WAITING.seconds

    def seconds(self) -> float:
        """Gives the time since the stopwatch was made."""
        return time.perf_counter() - _WAITING.seconds - self._began
