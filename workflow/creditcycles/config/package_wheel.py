"""The running package as a wheel, which a new project keeps.

A version number would not do in its place. The package is on no index, a checkout may have edits or no remote, and
a colleague may have no access to the repository. Packing the very files that run is exact in each case.

The wheel is written here because a build backend needs a source tree, which an installed package no longer has.
"""

import base64
import hashlib
import importlib.metadata
import json
import subprocess
import tomllib
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import creditcycles

PACKAGE = Path(creditcycles.__file__).parent
# The root of a checkout, or the folder of an installed package that holds the same files.
ORIGINALS = creditcycles.RULES.parents[2]
_TAG = "py3-none-any"
_EARLIEST_DATE = (1980, 1, 1, 0, 0, 0)  # that a zip file can hold. With one date, the same code gives the same wheel.
_READABLE_FILE = 0o100644 << 16  # Unix permissions, where a zip file keeps them
_DIGITS = 12  # of a digest or a commit, as shown


def files_in(place: Path) -> Iterator[Path]:
    """A file, or all those under a folder but for caches and hidden ones."""
    if not place.is_dir():
        yield place
        return
    for file in sorted(place.rglob("*")):
        parts = file.relative_to(place).parts
        if file.is_file() and not any(part == "__pycache__" or part.startswith(".") for part in parts):
            yield file


def _contents(pyproject: Mapping[str, Any]) -> dict[str, bytes]:
    """What a build of the package would pack, by its name in the wheel."""
    places = {PACKAGE.name: PACKAGE}
    for source, target in pyproject["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"].items():
        places[target] = ORIGINALS / source
    contents = {}
    for target, place in places.items():
        for file in files_in(place):
            name = Path(target) / file.relative_to(place)
            contents[name.as_posix()] = file.read_bytes()
    return dict(sorted(contents.items()))


def _record(contents: Mapping[str, bytes]) -> str:
    """The list of files with their checksums and sizes, as the wheel format asks for it."""
    lines = []
    for name, data in contents.items():
        checksum = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        lines.append(f'"{name}",sha256={checksum},{len(data)}\n')
    return "".join(lines)


def _metadata(about: Mapping[str, Any], version: str) -> dict[str, str]:
    """The files that tell an installer what the package is. `about` is the table `project` of pyproject.toml."""
    fields = [
        "Metadata-Version: 2.1",
        f"Name: {about['name']}",
        f"Version: {version}",
        f"Summary: {about['description']}",
        f"License: {about['license']}",
        f"Requires-Python: {about['requires-python']}",
        *(f"Requires-Dist: {requirement}" for requirement in about["dependencies"]),
    ]
    scripts = [f"{name} = {function}" for name, function in about["scripts"].items()]
    return {
        "METADATA": "\n".join([*fields, ""]),
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: {about['name']}\nRoot-Is-Purelib: true\nTag: {_TAG}\n",
        "entry_points.txt": "\n".join(["[console_scripts]", *scripts, ""]),
    }


def write(folder: Path) -> Path:
    """Write the wheel into a folder. Its version ends in a digest of its files, as in 1.0.0+f3fa2b1c4d5e6."""
    pyproject = tomllib.loads((ORIGINALS / "pyproject.toml").read_text(encoding="utf-8"))
    contents = _contents(pyproject)
    digest = hashlib.sha256(_record(contents).encode()).hexdigest()[:_DIGITS]
    # The letter keeps an installer from taking the digest for a number, and dropping its leading zeros.
    version = f"{creditcycles.__version__}+f{digest}"

    information = f"creditcycles-{version}.dist-info"
    for name, text in _metadata(pyproject["project"], version).items():
        contents[f"{information}/{name}"] = text.encode()
    contents[f"{information}/RECORD"] = f"{_record(contents)}{information}/RECORD,,\n".encode()

    path = folder / f"creditcycles-{version}-{_TAG}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in contents.items():
            entry = zipfile.ZipInfo(name, _EARLIEST_DATE)
            entry.external_attr = _READABLE_FILE
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ORIGINALS), *arguments]
    try:
        return subprocess.run(command, capture_output=True, text=True, errors="replace", check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def _commit_of_a_git_url() -> str:
    """The commit that an installer noted. The URL is left behind, since it may hold a password."""
    for installed in importlib.metadata.distributions(name="creditcycles", path=[str(PACKAGE.parent)]):
        source = json.loads(installed.read_text("direct_url.json") or "{}")
        return source.get("vcs_info", {}).get("commit_id", "")
    return ""


def origin() -> str:
    """Where the running package came from, for a reader. Such as "creditcycles 1.0.0, commit 2101d03a41bc"."""
    is_a_checkout = (ORIGINALS / ".git").exists()
    commit = _git("rev-parse", "HEAD") if is_a_checkout else _commit_of_a_git_url()
    words = f"creditcycles {creditcycles.__version__}"
    if commit:
        words += f", commit {commit[:_DIGITS]}"
    if commit and is_a_checkout and _git("status", "--porcelain", "--", "workflow", "envs", "pyproject.toml"):
        words += " with uncommitted edits"
    return words
