"""Processes that stay warm between jobs: starting Python with xarray, numba and seaborn takes longer than most.

A rule's `run:` body is a thread of Snakemake's process, where HDF5 and matplotlib are not safe. It hands its job to
a worker and waits. Python's own process pool would not do: one death fails all of its jobs, its workers outlive a
`kill -9`, and they run again the script of a user who calls `snakemake.api`.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from creditcycles.cache_paths import prepare_process
from creditcycles.errors import UserError
from creditcycles.numerics.threads import processors
from creditcycles.pipeline.jobs import Job
from creditcycles.scheduling import jobs
from creditcycles.storage.store import Entry

_WATCH_SECONDS = 0.5  # how often a worker looks whether its run is still there


class Reply(NamedTuple):
    entry: Entry | None  # None if the job failed
    error: str
    computed: Counter[str]
    damaged: list[Path]


class Workers:
    """Started as they are needed. More than the machine has processors would only cost memory."""

    def __init__(self) -> None:
        self._free = threading.Semaphore(processors())
        self._idle: list[subprocess.Popen[bytes]] = []
        self._interrupted = False

    def _take(self) -> subprocess.Popen[bytes]:
        """An idle worker that is still alive, or else a new one. Other threads take from the same list."""
        with suppress(IndexError):
            while True:
                worker = self._idle.pop()
                if worker.poll() is None:
                    return worker
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-c", f"from {__name__} import serve; serve()"]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)

    def call(self, job: Job, log: str) -> Reply:
        with self._free:
            if self._interrupted:
                raise KeyboardInterrupt
            worker = self._take()
            assert worker.stdin and worker.stdout
            try:
                pickle.dump((job, log), worker.stdin)
                worker.stdin.flush()
                reply = pickle.load(worker.stdout)
            except (BrokenPipeError, EOFError, pickle.UnpicklingError):
                status = worker.wait()
                if status == -signal.SIGINT:
                    self._interrupted = True
                    raise KeyboardInterrupt from None
                return Reply(None, f"{_title(job)}: {_how_it_ended(status)}", Counter(), [])
            self._idle.append(worker)
            return reply

    def close(self) -> None:
        while self._idle:
            self._idle.pop().communicate(pickle.dumps(None))


def _how_it_ended(status: int) -> str:
    if status >= 0:
        return f"its worker ended with status {status}."
    words = f"its worker was killed by {signal.Signals(-status).name}."
    if status == -signal.SIGKILL:
        words += " The system does that when memory runs out."
    return words


def _title(job: Job) -> str:
    """Such as `steady state pintus_wen/ra_cal1`."""
    place = f"{job.paper}/{job.name}".strip("/")
    return f"{job.kind.replace('_', ' ')} {place}".strip()


def _attempt(job: Job, log: str) -> Reply:
    entry = None
    error = ""
    logging.getLogger("creditcycles").setLevel(logging.INFO if job.verbose else logging.WARNING)
    try:
        entry = jobs.perform(job)
    except MemoryError:
        error = f"{_title(job)}: it ran out of memory. Choose a smaller grid or fewer points."
    except (UserError, OSError) as expected:
        error = str(expected)
    except Exception as fault:
        traceback.print_exc()
        place = traceback.extract_tb(fault.__traceback__)[-1]
        error = f"{_title(job)}: {fault!r} at {place.filename}, line {place.lineno}. {log} has the calls."
    if error:
        print(error)
    return Reply(entry, error, job.computed, job.store.damaged)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def serve() -> None:
    """A worker's life. It writes only to the store and to logs, so one that outlives its run can spoil nothing."""
    prepare_process()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    # Jobs and replies move to copies of the standard streams, so that a job may print without spoiling them.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr = os.fdopen(1, "w", encoding="utf-8", errors="replace", buffering=1)
    logging.basicConfig(format="%(message)s")
    with suppress(EOFError, BrokenPipeError):
        while request := pickle.load(requests):
            job, log = request
            with Path(log).open("ab") as file:
                for stream in (1, 2):
                    os.dup2(file.fileno(), stream)
            pickle.dump(_attempt(job, log), replies)
            replies.flush()
