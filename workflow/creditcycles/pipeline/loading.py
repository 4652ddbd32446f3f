"""One paper's results by name, with a word when they are not what its parameter file asks for."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import xarray as xr

from creditcycles.config import experiments, project
from creditcycles.config.casting import show
from creditcycles.config.sampling import Sampling
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium, ParameterError, ResultError, StaleResultWarning
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.compute import compute_all
from creditcycles.pipeline.dependencies import made_by_other_code, stored_stages
from creditcycles.storage import netcdf, results
from creditcycles.storage.store import Store


def _difference(data: xr.Dataset, values: Mapping[str, Any], targets: Any) -> str | None:
    """How a file's parameters differ from those that are asked for now."""
    free = targets["free"] if targets else ()
    for key, value in netcdf.parameters(data).items():
        if key not in free and value != values.get(key, value):
            return f"it has {key} = {show(value)}, and the file now says {show(values[key])}"
    if data.attrs.get("calibrate") != fitting.attributes(targets).get("calibrate"):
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
        folder = results.nearest(paper, start, root, given=bool(path))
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

    @property
    def _remedy(self) -> str:
        return f"Build it with `snakemake --cores 8 {self.paper}`, run in {self.project or 'the project folder'}."

    def _warn_if_stale(self, what: str, data: xr.Dataset, asked: Any, difference: Callable[[], str | None]) -> None:
        if not (self._study and self.project):
            return
        if found := difference() if asked else "the file no longer lists it":
            why = f"is older than params/{self.paper}.yaml, or was built with overrides: {found}"
        # Results that are kept without a workflow are a record, and there is nothing to update.
        elif (self.project / "Snakefile").exists() and made_by_other_code(self._study.model, data.attrs):
            why = "was computed before the code changed, or under another version of Python"
        else:
            return
        remedy = f"Update it with `snakemake --cores 8 {self.paper}`."
        warnings.warn(f"{self.paper}: {what} {why}. {remedy}", StaleResultWarning, stacklevel=4)

    def scenario(self, name: str | None) -> list[xr.Dataset]:
        listed = self._study.scenarios if self._study else {}
        built = {file.parent.name: file for file in sorted((self.folder / self.paper).glob("*/calibration.nc"))}
        name = self._name("scenario", name, built, listed)
        stages = results.read_case(self.folder / self.paper / name, self._remedy)
        last = stages[-1]
        self._warn_if_stale(
            f"scenario {name}",
            last,
            name in listed,
            lambda: _difference(last, listed[name].values, listed[name].targets),
        )
        return stages

    def sweep(self, name: str) -> xr.Dataset:
        listed: dict[str, experiments.Sweep | Sampling] = {}
        if self._study:
            listed = {**self._study.sweeps, **self._study.sensitivity}
        built = {file.stem: file for file in sorted((self.folder / self.paper).glob("sweeps/*.nc"))}
        name = self._name("sweep", name, built, listed)
        data = results.read(self.folder / self.paper / "sweeps" / f"{name}.nc", self._remedy)

        def difference() -> str | None:
            asked = listed[name]
            axes, values, targets = (
                (asked.design, asked.values, None)
                if isinstance(asked, Sampling)
                else (asked.axes, asked.base.values, asked.base.targets)
            )
            return (
                _difference(data, values, targets)
                if data.attrs["swept"] == json.dumps(axes)
                else "its points have changed"
            )

        self._warn_if_stale(f"sweep {name}", data, name in listed, difference)
        return data

    def point(self, model: LoadedPaper, name: str, sweep: xr.Dataset, chosen: Mapping[str, Any]) -> list[xr.Dataset]:
        """From the point's own files if they are this sweep's, else from the store, else computed."""
        asked = netcdf.parameters(sweep) | dict(chosen)
        (label,) = experiments.point_names({key: [chosen[key]] for key in json.loads(sweep.attrs["swept"])})
        with suppress(ResultError, NoEquilibrium):
            stages = results.read_case(self.folder / self.paper / "sweeps" / name / label, self._remedy)
            alike = all(stages[-1].attrs.get(each) == sweep.attrs.get(each) for each in ("calibrate", "code_digest"))
            if alike and asked.items() <= netcdf.parameters(stages[-1]).items():
                return stages
        values, targets = model.defaults | asked, json.loads(sweep.attrs.get("calibrate", "null"))
        if len(stored := stored_stages(Store(self.folder / ".store"), model, values, targets)) == len(STAGES):
            with suppress(ResultError):
                return [netcdf.read(path) for path in stored]
        return compute_all(model, values, targets and targets | {"where": f"sweep {name}"})
