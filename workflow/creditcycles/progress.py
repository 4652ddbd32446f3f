"""A progress bar for a long call. A short one shows nothing, and does not even load the library."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Self, TypeVar

T = TypeVar("T")

DELAY = 2.0  # seconds
enabled = True


class Progress:
    """A thread redraws it, so that its clock runs during one long step too."""

    def __init__(self, task: str, total: int | None = None) -> None:
        self._task, self._total, self._done, self._step = task, total, 0, ""
        self._ended, self._thread = threading.Event(), threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        if enabled:
            self._thread.start()
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        self._ended.set()
        if self._thread.ident:
            self._thread.join()

    def say(self, step: str) -> None:
        self._step = step

    def over(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            yield item
            self._done += 1

    def _draw(self) -> None:
        start = time.time()
        if self._ended.wait(DELAY):
            return
        from tqdm import tqdm

        pause = 0.5 if sys.stderr.isatty() or "ipykernel" in sys.modules else 30  # a log keeps every drawing
        form = None if self._total else "{desc}: {elapsed}{postfix}"
        with tqdm(desc=self._task, total=self._total, bar_format=form, leave=False, unit=" points", smoothing=0) as bar:
            bar.start_t = start
            while not self._ended.is_set():
                bar.n = self._done
                bar.set_postfix_str(self._step)
                self._ended.wait(pause)
