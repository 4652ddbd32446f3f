"""Finding and reading the readable files under `results/`."""

from pathlib import Path

import xarray as xr

from creditcycles.declarations.schema import STAGES
from creditcycles.errors import ResultError
from creditcycles.storage import netcdf


def nearest(paper: str, start: Path, project: Path | None, *, given: bool) -> Path | None:
    """The nearest folder with results of this paper, but none from above the project."""
    places = [each for each in (start, *start.parents) if project is None or each.is_relative_to(project)]
    candidates = [*([start / "results", start] if given else []), *(each / "results" for each in places)]
    return next((each for each in candidates if next((each / paper).glob("*/*.nc"), None)), None)


def read(path: Path, remedy: str) -> xr.Dataset:
    if not path.exists():
        raise ResultError(f"{path} is not there. {remedy}")
    return netcdf.read(path, remedy)


def read_case(folder: Path, remedy: str) -> list[xr.Dataset]:
    """The four stages of a scenario or a point."""
    stages = [read(folder / f"{stage}.nc", remedy) for stage in STAGES]
    last = netcdf.parameters(stages[-1])
    if any(last.get(key) != value for each in stages for key, value in netcdf.parameters(each).items()):
        raise ResultError(f"The files in {folder} come from different parameters. {remedy}")
    return stages
