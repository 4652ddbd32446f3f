"""One paper's results by name, with a word when they are not what its parameter file asks for."""

import json
import os
import warnings
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import xarray as xr

from creditcycles.config import experiments, project
from creditcycles.config.casting import show
from creditcycles.config.experiments import Study, Sweep
from creditcycles.config.sampling import Sampling
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium, ParameterError, ResultError, StaleResultWarning
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.compute import compute_all, with_solved_baseline
from creditcycles.pipeline.dependencies import made_by_other_code, stored_stages
from creditcycles.report import selection, vocabulary
from creditcycles.storage import netcdf, results
from creditcycles.storage.store import Store
from creditcycles.words import listed

_NOT_LISTED = "the file no longer lists it"


def _stored_keys(data: xr.Dataset, values: Mapping[str, Any]) -> dict[str, Any]:
    """Before there was a key `solver`, the default of `chain` was written rouwenhorst. It is now auto."""
    stored = dict(netcdf.parameters(data))
    if "solver" not in stored and stored.get("chain") == "rouwenhorst" and values.get("chain") == "auto":
        del stored["chain"]
    return stored


def _difference(
    data: xr.Dataset, values: Mapping[str, Any], targets: Mapping[str, Any] | None, given: Container[str] | None = None
) -> str | None:
    """How a file's parameters differ from those that are asked for now, if they do.

    `given` holds the keys that the parameter file sets, where a model file sets the others.
    """
    free = targets["free"] if targets else ()
    for key, value in _stored_keys(data, values).items():
        if key in values and key not in free and value != values[key]:
            source = "the file" if given is None or key in given else "the model file or the default"
            return f"it has {key} = {show(value)}, and {source} now says {show(values[key])}"
    if not fitting.answers(data.attrs, targets):
        return "its baseline, or its `calibrate` or `optimise` section has changed"
    return None


def _difference_of_a_sweep(data: xr.Dataset, sweep: Sweep) -> str | None:
    if data.attrs["swept"] != json.dumps(sweep.axes):
        return "its points have changed"
    return _difference(data, sweep.base.values, sweep.base.targets)


def _difference_of_a_sensitivity(data: xr.Dataset, plan: Sampling, model: LoadedPaper) -> str | None:
    from creditcycles.pipeline.sensitivity import MOST_RESULTS  # late: that module loads much of SciPy

    if data.attrs["swept"] != json.dumps(plan.design) or not selection.is_a_sensitivity(data):
        return "its points have changed"
    scalars = selection.scalars(data)
    common = vocabulary.common(data)
    asked = [name if name in scalars else common.get(name, name) for name in plan.results]
    asked = asked or selection.headline(data, model.paper.headline)[:MOST_RESULTS]
    analysed = data["result"].values.tolist()
    if set(analysed) != set(asked):
        return f"it analyses {listed(analysed)}, and the file now asks for {listed(asked)}"
    return _difference(data, plan.values, None)


@dataclass
class Results:
    paper: str
    folder: Path  # such as results/
    project: Path | None

    @classmethod
    def locate(cls, paper: str, path: str | os.PathLike[str] | None) -> Self:
        start = Path(path or ".").expanduser().absolute()
        if not start.is_dir():
            raise ResultError(f"{start} is not a folder. Give a project, or its results folder.")
        root = project.around(start)
        folder = results.nearest(paper, start, root, given=bool(path))
        if folder is None:
            catalogue.find(paper, root)  # a misspelt paper is named as such, and not as a missing file
        return cls(paper, folder or (root or start) / "results", root)

    @cached_property
    def _study(self) -> Study | None:
        """What the parameter file asks for. A file that cannot be read does not keep results from loading."""
        try:
            return experiments.read(catalogue.find(self.paper, self.project), self.project)
        except ParameterError as error:
            if self.project:
                warnings.warn(f"Cannot tell whether the result is current. {error}", StaleResultWarning, stacklevel=6)
            return None

    def _name(self, kind: str, name: str | None, built: Iterable[str], asked_for: Iterable[str]) -> str:
        """That of a scenario or a sweep, by default the parameter file's first."""
        known = dict.fromkeys([*asked_for, *built])
        if name is None:
            name = next(iter(known), "baseline")
        return experiments.named(kind, name, known, self.paper)

    @property
    def _remedy(self) -> str:
        return f"Build it with `snakemake --cores 8 {self.paper}`, run in {self.project or 'the project folder'}."

    def _warn_if_stale(self, what: str, data: xr.Dataset, difference: str | None) -> None:
        """`difference` says how the result differs from what the parameter file asks for."""
        if not (self._study and self.project):
            return
        # Results that are kept without a workflow are a record, and there is nothing to update.
        can_be_rebuilt = (self.project / "Snakefile").exists()
        if difference:
            why = f"is older than params/{self.paper}.yaml, or was built with overrides: {difference}"
        elif can_be_rebuilt and made_by_other_code(self._study.model, data.attrs):
            why = "was computed before the code changed, or under another version of Python"
        else:
            return
        remedy = f"Update it with `snakemake --cores 8 {self.paper}`."
        warnings.warn(f"{self.paper}: {what} {why}. {remedy}", StaleResultWarning, stacklevel=4)

    def scenario(self, name: str | None) -> list[xr.Dataset]:
        """Its four stages."""
        scenarios = self._study.scenarios if self._study else {}
        built = [file.parent.name for file in sorted((self.folder / self.paper).glob("*/calibration.nc"))]
        name = self._name("scenario", name, built, scenarios)
        stages = results.read_case(self.folder / self.paper / name, self._remedy)
        simulation = stages[-1]
        difference: str | None = _NOT_LISTED
        if name in scenarios:
            asked = scenarios[name]
            given = asked.given if self._study and self._study.model.file else None
            difference = _difference(simulation, asked.values, asked.targets, given)
        self._warn_if_stale(f"scenario {name}", simulation, difference)
        return stages

    def is_a_path(self, name: str) -> bool:
        """Whether this names an entry of the `paths` section, and no scenario."""
        study = self._study
        if study and name.lower() in map(str.lower, [*study.scenarios, *study.paths]):
            return name.lower() in map(str.lower, study.paths)
        folder = self.folder / self.paper
        return (folder / "paths" / f"{name}.nc").exists() and not (folder / name).is_dir()

    def path(self, name: str) -> xr.Dataset:
        study = self._study
        built = [file.stem for file in sorted((self.folder / self.paper).glob("paths/*.nc"))]
        name = self._name("path", name, built, study.paths if study else [])
        data = results.read(self.folder / self.paper / "paths" / f"{name}.nc", self._remedy)
        difference: str | None = _NOT_LISTED
        if study and name in study.paths:
            is_current = data.attrs["asked"] == study.digest_of_path(name)
            difference = None if is_current else "its entry has changed, or a scenario that it reads"
        self._warn_if_stale(f"path {name}", data, difference)
        return data

    def sweep(self, name: str) -> xr.Dataset:
        """A sweep, or a sensitivity analysis."""
        study = self._study
        built = [file.stem for file in sorted((self.folder / self.paper).glob("sweeps/*.nc"))]
        name = self._name("sweep", name, built, [*study.sweeps, *study.sensitivity] if study else [])
        data = results.read(self.folder / self.paper / "sweeps" / f"{name}.nc", self._remedy)
        difference: str | None = _NOT_LISTED
        if study and name in study.sweeps:
            difference = _difference_of_a_sweep(data, study.sweeps[name])
        elif study and name in study.sensitivity:
            difference = _difference_of_a_sensitivity(data, study.sensitivity[name], study.model)
        self._warn_if_stale(f"sweep {name}", data, difference)
        return data

    def _files_of_a_point(self, name: str, sweep: xr.Dataset, chosen: Mapping[str, Any]) -> list[xr.Dataset] | None:
        """None if the point has no files, or if they were made for another version of the sweep."""
        (label,) = experiments.point_names({key: [chosen[key]] for key in json.loads(sweep.attrs["swept"])})
        try:
            stages = results.read_case(self.folder / self.paper / "sweeps" / name / label, self._remedy)
        except (ResultError, NoEquilibrium):
            return None
        simulation = stages[-1]
        asked = netcdf.parameters(sweep) | dict(chosen)
        has_these_values = asked.items() <= netcdf.parameters(simulation).items()
        was_made_alike = all(simulation.attrs.get(key) == sweep.attrs.get(key) for key in ("calibrate", "code_digest"))
        return stages if has_these_values and was_made_alike else None

    def point(self, model: LoadedPaper, name: str, sweep: xr.Dataset, chosen: Mapping[str, Any]) -> list[xr.Dataset]:
        """From the point's own files if they are this sweep's, else from the store, else computed."""
        stages = self._files_of_a_point(name, sweep, chosen)
        if stages:
            return stages
        values = model.defaults | netcdf.parameters(sweep) | dict(chosen)
        targets = json.loads(sweep.attrs.get("calibrate", "null"))
        stored = stored_stages(Store(self.folder / ".store"), model, values, targets)
        if len(stored) == len(STAGES):
            with suppress(ResultError):
                return [netcdf.read(path) for path in stored]
        if targets:
            targets["where"] = f"sweep {name}"
        return compute_all(model, values, with_solved_baseline(model, targets, Store(self.folder / ".store")))
