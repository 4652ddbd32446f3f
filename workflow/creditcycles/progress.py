"""A progress bar for a long call. A short one shows nothing, and does not even load the library."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Self, TypeVar

T = TypeVar("T")

DELAY = 2.0  # seconds before the bar appears
_SECONDS_BETWEEN_DRAWINGS = 0.5
enabled = True


def _is_watched() -> bool:
    """A terminal or a notebook redraws a bar in place. A pipe or a file would keep every drawing."""
    stream = sys.stderr
    is_a_notebooks = type(stream).__module__.startswith("ipykernel")
    return is_a_notebooks or (stream is not None and stream.isatty())


class Progress:
    """A thread redraws it, so that its clock runs during one long step too."""

    def __init__(self, task: str, total: int | None = None) -> None:
        self._task = task
        self._total = total
        self._done = 0
        self._step = ""
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        if enabled and _is_watched():
            self._thread.start()
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._ended.set()
        if self._thread.ident:
            self._thread.join()

    def say(self, step: str) -> None:
        """Show what is being done now."""
        self._step = step

    def over(self, items: Iterable[T]) -> Iterator[T]:
        """The same items, each counted once it is done."""
        for item in items:
            yield item
            self._done += 1

    def _draw(self) -> None:
        start = time.time()
        if self._ended.wait(DELAY):
            return
        from tqdm import tqdm

        form = None if self._total else "{desc}: {elapsed}{postfix}"
        with tqdm(desc=self._task, total=self._total, bar_format=form, leave=False, unit=" points", smoothing=0) as bar:
            bar.start_t = start
            while not self._ended.is_set():
                bar.n = self._done
                bar.set_postfix_str(self._step)
                self._ended.wait(_SECONDS_BETWEEN_DRAWINGS)
