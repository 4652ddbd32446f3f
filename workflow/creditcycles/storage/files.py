"""Writing files so that a crash, a reader or a second process never meets half of one."""

import fcntl
import json
import os
import shutil
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

PARTIAL = ".partial"


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, renamed over `target` once it is whole. Open readers keep the old file.

    It lies beside the target, because a rename cannot cross to another disk.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    path = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}{PARTIAL}")
    try:
        yield path
        path.replace(target)
    finally:
        path.unlink(missing_ok=True)


def copy(source: Path, target: Path) -> None:
    with replacing(target) as path:
        shutil.copyfile(source, path)


def move(source: Path, target: Path) -> None:
    """The source is removed only once the target is whole, even where that is on another disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if not source.is_symlink():  # a relative link would lead nowhere from its new place
        with suppress(OSError):
            source.replace(target)
            return
    copy(source, target)
    source.unlink()


def write_json(target: Path, content: object) -> None:
    with replacing(target) as path:
        path.write_text(json.dumps(content))


def read_json(path: Path, default: Any = None) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return default


@contextmanager
def locked(path: Path, name: str = "", if_held: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Wait until no other process holds this name. The system frees it however its holder ends.

    Each name is one byte of the file, so one file serves many names. Leaving frees all that this process holds in it.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    position = zlib.crc32(name.encode())
    try:
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, position)
        except (BlockingIOError, PermissionError):
            if_held()
            fcntl.lockf(descriptor, fcntl.LOCK_EX, 1, position)
        except OSError:
            pass  # a file system without locks: work may be done twice, but files are still whole
        yield
    finally:
        os.close(descriptor)
