"""Finding and reading the readable files under `results/`."""

from pathlib import Path

import xarray as xr

from creditcycles.declarations.schema import STAGES
from creditcycles.errors import ResultError
from creditcycles.storage import netcdf


def nearest(paper: str, start: Path, project: Path | None, *, given: bool) -> Path | None:
    """The nearest folder with results of this paper, but none from above the project.

    If the user has `given` the start, it may itself be that folder, under any name.
    """
    candidates = [start / "results", start] if given else []
    for folder in (start, *start.parents):
        if project is None or folder.is_relative_to(project):
            candidates.append(folder / "results")
    for candidate in candidates:
        if any((candidate / paper).glob("*/*.nc")):
            return candidate
    return None


def read(path: Path, remedy: str) -> xr.Dataset:
    if not path.exists():
        raise ResultError(f"{path} is not there. {remedy}")
    return netcdf.read(path, remedy)


def read_case(folder: Path, remedy: str) -> list[xr.Dataset]:
    """The four stages of a scenario or a point."""
    stages = [read(folder / f"{stage}.nc", remedy) for stage in STAGES]
    last = netcdf.parameters(stages[-1])
    for stage in stages:
        if any(last.get(key) != value for key, value in netcdf.parameters(stage).items()):
            raise ResultError(f"The files in {folder} come from different parameters. {remedy}")
    return stages
