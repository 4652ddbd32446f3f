"""One build or prune of a project at a time. The system frees the lock however its holder ends."""

import fcntl
import os
import sys

from creditcycles.storage.store import Store


def take(store: Store, *, wait: bool) -> bool:
    """Hold the lock for the rest of this process. False if another holds it and `wait` is off."""
    store.root.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(store.root / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        if not wait:
            return False
        print("Another run is using results/. Waiting for it to end.", file=sys.stderr)
        fcntl.lockf(descriptor, fcntl.LOCK_EX)
    except OSError:
        pass  # a file system without locks: files are still only ever renamed into place
    return True
