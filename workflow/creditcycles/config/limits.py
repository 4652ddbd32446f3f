"""Limits well above real use, past which a request is refused before it starts."""

import os
import resource
from functools import cache
from pathlib import Path

FILE_BYTES = 1_000_000
YAML_DEPTH = 12
YAML_ITEMS = 200_000
SWEEP_POINTS = 200_000
STORED_POINTS = 20_000  # of a model that keeps four files a point
RUN_SECONDS = 6 * 3600
SWEEP_SECONDS = 30 * 24 * 3600
MEGABYTES = 16_000
LIBRARY_MEGABYTES = 400  # the interpreter with numpy, xarray and numba
_LIBRARY_ADDRESS_SPACE = 900


@cache
def megabytes_allowed() -> float:
    """The stated limit, or less where the machine or a cap on this process has less."""
    caps = [MEGABYTES, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6 - LIBRARY_MEGABYTES]
    for kind, taken in ((resource.RLIMIT_AS, _LIBRARY_ADDRESS_SPACE), (resource.RLIMIT_DATA, LIBRARY_MEGABYTES)):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            caps.append(cap / 1e6 - taken)
    container = Path("/sys/fs/cgroup/memory.max")
    if os.access(container, os.R_OK) and (text := container.read_text().strip()).isdigit():
        caps.append(int(text) / 1e6 - LIBRARY_MEGABYTES)
    return max(min(caps), 100)


def duration(seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("seconds", 1))
    return f"{seconds / size:.3g} {unit}"


def forecast(seconds: float, megabytes: float) -> str:
    return f"about {megabytes / 1000:.3g} GB of memory and {duration(seconds)}"


def excess(seconds: float, megabytes: float, seconds_allowed: float) -> str | None:
    """The words for work that is past the limits, or None."""
    if seconds <= seconds_allowed and megabytes <= megabytes_allowed():
        return None
    allowed = f"{megabytes_allowed() / 1000:.3g} GB and {duration(seconds_allowed)}"
    return f"would need {forecast(seconds, megabytes)}; the limits here are {allowed}"
