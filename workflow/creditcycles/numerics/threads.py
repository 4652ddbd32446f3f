"""Running a compiled loop on several threads, with the very same numbers whatever their count.

The loop is cut into chunks, and each thread takes the next chunk that is free. A kernel must be compiled with
`nogil=True`, make its own scratch arrays, and write only the rows of its chunk. No row's result may depend on where
its chunk starts, since that follows the count of threads. So sums of floats are taken afterwards, over all rows.

Python's threads serve here, and not numba's. Those cannot always be used after a fork or from two threads at once.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from queue import Empty, SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 8  # with more, the parts of a solve that run on one thread take nearly all of its time
_CHUNKS_A_THREAD = 4  # so that a thread whose chunks were quick can take over some more
_FEWEST_ROWS = 128  # of a chunk of period solves. Waking a thread takes about as long as solving that many

_allowed: ContextVar[int | None] = ContextVar("allowed threads", default=None)


def processors() -> int:
    """Those that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """That of `limited_to`, or else of OMP_NUM_THREADS, or else one for each processor."""
    count = _allowed.get()
    if count is None:
        setting = os.environ.get("OMP_NUM_THREADS", "")
        count = int(setting) if setting.isdecimal() else MOST_THREADS
        if count > 1:
            count = min(count, processors())
    return max(1, min(count, MOST_THREADS))


@contextmanager
def limited_to(count: int) -> Iterator[None]:
    """Within it, loops run on this many threads."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


@cache
def _pool() -> ThreadPoolExecutor:
    """It starts its threads only as they are needed."""
    return ThreadPoolExecutor(MOST_THREADS - 1, thread_name_prefix="creditcycles")


# A forked child has none of its parent's threads, so it needs a pool of its own.
os.register_at_fork(after_in_child=_pool.cache_clear)


def on_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` of each item, in their order. The calling thread does its share, and loops inside `work` get no more."""
    helpers = min(thread_count(), len(items)) - 1 if len(items) > 1 else 0
    if not helpers:
        return [work(item) for item in items]

    waiting: SimpleQueue[int] = SimpleQueue()
    for position in range(len(items)):
        waiting.put(position)
    results: dict[int, Result] = {}

    def work_while_any_wait() -> None:
        with limited_to(1), suppress(Empty):
            while True:
                position = waiting.get_nowait()
                results[position] = work(items[position])

    # A copy of the context carries numpy's handling of floating-point errors to the other thread.
    futures = [_pool().submit(copy_context().run, work_while_any_wait) for _ in range(helpers)]
    try:
        work_while_any_wait()
    finally:
        for future in futures:
            if not future.cancel():
                future.result()
    return [results[position] for position in range(len(items))]


def in_chunks(work: Callable[[slice], Result], rows: int, fewest_rows: int = _FEWEST_ROWS) -> list[Result]:
    """`work` of each chunk of range(`rows`), in their order. There is always at least one chunk.

    Args:
        work: Calls a kernel on the rows of a slice.
        rows: The length of the loop.
        fewest_rows: Of a chunk. Give 1 where a row is long work, such as a whole history.
    """
    threads = thread_count() if rows >= 2 * fewest_rows else 1
    count = min(rows // fewest_rows, _CHUNKS_A_THREAD * threads)
    if threads == 1:
        return [work(slice(0, rows))]
    chunks = [slice(rows * number // count, rows * (number + 1) // count) for number in range(count)]
    return on_threads(work, chunks)
