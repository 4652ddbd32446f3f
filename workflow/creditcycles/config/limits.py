"""Limits well above real use, past which a request is refused before it starts."""

import os
import resource
import shutil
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
_LIBRARY_ADDRESS_SPACE = 900  # the same, with what they reserve but never touch
_FEWEST_MEGABYTES = 100  # small requests are tried even under the tightest cap
_CONTAINER_CAP = Path("/sys/fs/cgroup/memory.max")


@cache
def megabytes_allowed() -> float:
    """The stated limit on memory, or less where the machine or a cap on this process has less."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6
    caps = [MEGABYTES, installed - LIBRARY_MEGABYTES]
    for kind, taken in ((resource.RLIMIT_AS, _LIBRARY_ADDRESS_SPACE), (resource.RLIMIT_DATA, LIBRARY_MEGABYTES)):
        cap, _ = resource.getrlimit(kind)
        if cap != resource.RLIM_INFINITY:
            caps.append(cap / 1e6 - taken)
    if os.access(_CONTAINER_CAP, os.R_OK):
        text = _CONTAINER_CAP.read_text().strip()
        if text.isdigit():
            caps.append(int(text) / 1e6 - LIBRARY_MEGABYTES)
    return max(min(caps), _FEWEST_MEGABYTES)


def free_disk_megabytes(folder: Path) -> float:
    return shutil.disk_usage(folder).free / 1e6


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} seconds"


def size(megabytes: float) -> str:
    return f"{megabytes / 1000:.3g} GB"


def forecast(seconds: float, megabytes: float, disk_megabytes: float = 0) -> str:
    words = f"about {size(megabytes)} of memory and {duration(seconds)}"
    if disk_megabytes:
        words += f", with {size(disk_megabytes)} of disk"
    return words


def excess(seconds: float, megabytes: float, seconds_allowed: float, disk_megabytes: float = 0) -> str | None:
    """The words for work that is past the limits of memory or time, or None."""
    if seconds <= seconds_allowed and megabytes <= megabytes_allowed():
        return None
    allowed = f"{size(megabytes_allowed())} and {duration(seconds_allowed)}"
    return f"would need {forecast(seconds, megabytes, disk_megabytes)}; the limits here are {allowed}"
