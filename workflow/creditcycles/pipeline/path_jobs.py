"""The job that writes one entry of the `paths` section."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from creditcycles.analysis.paths.request import Request
from creditcycles.config.paths import PathEntry
from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.paths import path_of
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes


def _run(job: Job, files: Sequence[Path]) -> Run[Settings]:
    try:
        return as_run(job.sources.paper(job.paper), [netcdf.read(file) for file in files])
    except NoEquilibrium as failure:
        raise NoEquilibrium(failure.reason, f"in scenario {files[0].parent.name}, {failure.detail}") from None


def _request(job: Job, request: Request) -> Request:
    """With the shocks of any other path that it takes them from."""
    for file in job.inputs.get("shocks", ()):
        try:
            shocks = netcdf.read(file)["shocks"]
        except NoEquilibrium as failure:
            raise NoEquilibrium(failure.reason, f"in path {file.stem}, {failure.detail}") from None
        by_name = dict(zip(shocks["shock"].values.tolist(), shocks.values.tolist(), strict=True))
        request = replace(request, shocks=by_name)
    return request


def _own_warnings(path: xr.Dataset, simulation: xr.Dataset) -> Notes | None:
    """The summary has the scenario's warnings already."""
    of_the_scenario = {each.text for each in caveats.parse(simulation.attrs.get("warning", ""))}
    own = [each for each in caveats.parse(path.attrs.get("warning", "")) if each.text not in of_the_scenario]
    return {"warning": caveats.joined(own)} if own else None


def write_path(job: Job, files: Sequence[Path]) -> Notes | None:
    (file,) = files
    entry: PathEntry = job.details
    try:
        run = _run(job, job.inputs["scenario"])
        before = _run(job, job.inputs["before"]) if job.inputs.get("before") else None
        path = path_of(run, _request(job, entry.request), before, entry.method)
    except NoEquilibrium as failure:
        netcdf.write(netcdf.stamp(netcdf.no_equilibrium(failure), job.paper, "path", {}, job.params["code"]), file)
        return {"failure": str(failure)}

    # It is marked as its scenario's simulation is, so that loading it can tell whether the code has changed.
    simulation = run.simulation
    path = netcdf.stamp(path, job.paper, "path", netcdf.parameters(simulation), simulation.attrs["code_digest"])
    path.attrs["asked"] = job.params["asked"]
    if "calibrate" in simulation.attrs:
        path.attrs["calibrate"] = simulation.attrs["calibrate"]
    netcdf.write(path, file)
    return _own_warnings(path, simulation)
