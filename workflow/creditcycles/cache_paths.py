"""A writable folder for compiled kernels and font lists, wherever the package is installed."""

import atexit
import gc
import os
import shutil
import tempfile
import zlib
from functools import cache
from pathlib import Path


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    # Compiled kernels are run as found, so another user's folder will not do.
    return folder.stat().st_uid == os.getuid()


@cache
def cache_folder() -> Path:
    """`$CREDITCYCLES_CACHE`, else the user's cache, else a folder among the temporary files."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    candidates = [
        os.environ.get("CREDITCYCLES_CACHE"),
        f"{user_cache}/creditcycles" if Path(user_cache).is_absolute() else None,
        f"{tempfile.gettempdir()}/creditcycles-{os.getuid()}",
    ]
    for candidate in candidates:
        if candidate and _usable(Path(candidate)):
            return Path(candidate).absolute()
    folder = tempfile.mkdtemp(prefix="creditcycles-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def compiled_marker(code_digest: str) -> Path:
    """Exists once the kernels of this code are in the cache. Numba caches for each installed copy."""
    copy = zlib.crc32(os.fsencode(f"{__file__}{Path(__file__).stat().st_mtime_ns}"))
    return cache_folder() / "kernels" / f"compiled-{code_digest}-{copy:08x}"


def prepare_process() -> None:
    """Settings of a worker, which must be made before numpy, netCDF4 or matplotlib is imported."""
    # Importing the libraries is much of a short job, and collecting garbage meanwhile is a fifth of that.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A job has one core, and threaded sums could round differently.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Files are renamed into place and never changed, so locks add nothing, and shared file systems lack them.
    os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
    os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")
    os.environ["MPLBACKEND"] = "Agg"
