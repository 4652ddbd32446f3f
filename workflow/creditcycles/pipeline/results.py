"""Finding and reading one paper's readable results, with a word when they are missing or stale."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import xarray as xr

from creditcycles.config import experiments, project
from creditcycles.config.casting import show
from creditcycles.errors import ParameterError, ResultError, StaleResultWarning
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import STAGES
from creditcycles.pipeline import fitting
from creditcycles.storage import netcdf


def _difference(data: xr.Dataset, scenario: experiments.Scenario) -> str | None:
    """How a file's parameters differ from those that are asked for now."""
    free = scenario.targets["free"] if scenario.targets else ()
    for key, value in netcdf.parameters(data).items():
        if key not in free and value != scenario.values.get(key, value):
            return f"it has {key} = {show(value)}, and the file now says {show(scenario.values[key])}"
    if data.attrs.get("calibrate") != fitting.attributes(scenario.targets).get("calibrate"):
        return "its `calibrate` section has changed"
    return None


@dataclass
class Results:
    paper: str
    folder: Path
    project: Path | None

    @classmethod
    def locate(cls, paper: str, path: str | os.PathLike[str] | None) -> Self:
        start = Path(path or ".").expanduser().absolute()
        if not start.is_dir():
            raise ResultError(f"{start} is not a folder. Give a project, or its results folder.")
        root = project.around(start)
        # The nearest results, but none from above the project.
        places = [each for each in (start, *start.parents) if root is None or each.is_relative_to(root)]
        candidates = [start / "results", start] if path else []
        candidates += [each / "results" for each in places]
        found = (each for each in candidates if next((each / paper).glob("*/*.nc"), None))
        folder = next(found, None)
        if folder is None:
            catalogue.find(paper, root)
        return cls(paper, folder or (root or start) / "results", root)

    @cached_property
    def _study(self) -> experiments.Study | None:
        """What the parameter file asks for. A file that cannot be read does not keep results from loading."""
        try:
            return experiments.read(catalogue.find(self.paper, self.project), self.project)
        except ParameterError as error:
            if self.project:
                warnings.warn(f"Cannot tell whether the result is current. {error}", StaleResultWarning, stacklevel=6)
            return None

    def _name(self, kind: str, name: str | None, built: Mapping[str, Any], listed: Mapping[str, Any]) -> str:
        known = {**listed, **built}
        return experiments.named(kind, next(iter(known), "baseline") if name is None else name, known, self.paper)

    def _read(self, relative: str) -> xr.Dataset:
        path = self.folder / self.paper / relative
        remedy = f"Build it with `snakemake --cores 8 {self.paper}`, run in {self.project or 'the project folder'}."
        if not path.exists():
            raise ResultError(f"{path} is not there. {remedy}")
        return netcdf.read(path, remedy)

    def _warn_if_stale(self, what: str, asked: Any, difference: Callable[[], str | None]) -> None:
        if self._study and self.project and (found := difference() if asked else "the file no longer lists it"):
            warnings.warn(
                f"{self.paper}: {what} is older than params/{self.paper}.yaml, or was built with overrides: {found}. "
                f"Update it with `snakemake --cores 8 {self.paper}`.",
                StaleResultWarning,
                stacklevel=4,
            )

    def scenario(self, name: str | None) -> list[xr.Dataset]:
        listed = self._study.scenarios if self._study else {}
        built = {file.parent.name: file for file in sorted((self.folder / self.paper).glob("*/calibration.nc"))}
        name = self._name("scenario", name, built, listed)
        stages = [self._read(f"{name}/{stage}.nc") for stage in STAGES]
        last = netcdf.parameters(stages[-1])
        if any(last.get(key) != value for each in stages for key, value in netcdf.parameters(each).items()):
            raise ResultError(
                f"The files in {self.folder / self.paper / name} come from different parameters. "
                f"Build them all with `snakemake --cores 8 {self.paper}`."
            )
        self._warn_if_stale(f"scenario {name}", name in listed, lambda: _difference(stages[-1], listed[name]))
        return stages

    def sweep(self, name: str) -> xr.Dataset:
        listed = self._study.sweeps if self._study else {}
        built = {file.stem: file for file in sorted((self.folder / self.paper).glob("sweeps/*.nc"))}
        name = self._name("sweep", name, built, listed)
        data = self._read(f"sweeps/{name}.nc")

        def difference() -> str | None:
            same_points = data.attrs["swept"] == json.dumps(listed[name].axes)
            return _difference(data, listed[name].base) if same_points else "its points have changed"

        self._warn_if_stale(f"sweep {name}", name in listed, difference)
        return data
