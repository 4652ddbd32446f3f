"""The processor time that some work takes, without the time for compiling or loading its kernels."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from numba.core import event


@dataclass
class Reading:
    seconds: float = 0.0  # known once the work has ended


class _Compiling(event.Listener):
    """Numba holds one lock while it compiles a kernel or reads it from its cache, and may take it again inside."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._start = 0.0

    def on_start(self, _: event.Event) -> None:
        if self._depth == 0:
            self._start = time.process_time()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.process_time() - self._start


@contextmanager
def stopwatch() -> Iterator[Reading]:
    reading = Reading()
    compiling = _Compiling()
    start = time.process_time()
    with event.install_listener("numba:compiler_lock", compiling):
        yield reading
    reading.seconds = time.process_time() - start - compiling.seconds
