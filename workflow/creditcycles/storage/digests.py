"""Short names for values and for the contents of files."""

import hashlib
import json
from pathlib import Path


def digest(*parts: object) -> str:
    """Of any values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def checksum(path: Path) -> str | None:
    """Of a file's bytes. None for a file that is not there."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except FileNotFoundError:
        return None
