"""Measuring one piece of work, in a process of its own, and comparing two."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits


class Timing(NamedTuple):
    answer: Any
    seconds: float  # median of the warm calls
    first_call: float  # includes loading, or compiling, the kernels
    megabytes: float  # peak of the whole process


@dataclass(frozen=True)
class Comparison:
    """One row of the benchmark. `peer_seconds` is None when the peer is not installed."""

    work: str
    peer: str
    target: str
    seconds: float
    peer_seconds: float | None
    met: bool | None = None
    megabytes: float | None = None
    peer_megabytes: float | None = None
    error: float | None = None  # how far apart the two answers are
    error_allowed: float | None = None  # beyond this they are not the same answer, and no ratio is given
    note: str = ""


def peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _time(function: Callable[..., Any], arguments: tuple[Any, ...], repeats: int) -> Timing:
    times = []
    with threadpool_limits(1):
        for _ in range(repeats + 1):
            start = time.perf_counter()
            answer = function(*arguments)
            times.append(time.perf_counter() - start)
    return Timing(answer, statistics.median(times[1:] or times), times[0], peak_megabytes())


def measure(function: Callable[..., Any], *arguments: Any, repeats: int = 3) -> Timing:
    """Call a module-level function once to warm it and then `repeats` times, in a new process."""
    # A child of the fork server starts small; any other would inherit this process's peak memory.
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_time, function, arguments, repeats).result()
