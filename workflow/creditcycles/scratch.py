"""A writable folder for compiled kernels and font lists, wherever the package is installed."""

import atexit
import os
import shutil
import tempfile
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
