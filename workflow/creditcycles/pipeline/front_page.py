"""The job that gathers what `results/index.html` shows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from creditcycles.config import experiments
from creditcycles.declarations import caveats
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model
from creditcycles.pipeline.jobs import Job
from creditcycles.report import explorer, notes, page
from creditcycles.storage import netcdf


def _made(folder: Path, suffix: str, exhibits: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The file of an exhibit that needs an economy with no equilibrium is empty."""
    return [each for each in exhibits if (folder / f"{each['name']}{suffix}").stat().st_size]


def _as_text(table: Path) -> pd.DataFrame:
    return pd.read_csv(table, dtype=str, keep_default_na=False)


def _read(path: Path) -> xr.Dataset | NoEquilibrium:
    try:
        return netcdf.read(path)
    except NoEquilibrium as failure:
        return failure


def _solved(results: Mapping[str, xr.Dataset | NoEquilibrium]) -> dict[str, xr.Dataset]:
    return {name: each for name, each in results.items() if isinstance(each, xr.Dataset)}


def _scenario(folder: Path, simulation: xr.Dataset | NoEquilibrium, accuracy: Sequence[str]) -> dict[str, Any]:
    if isinstance(simulation, NoEquilibrium):
        return {"failure": str(simulation)}
    solution = netcdf.read(folder / "solution.nc")
    measures = {"solver's residual": solution.attrs["residual"], "iterations": solution.attrs["iterations"]}
    measures |= {
        simulation[name].attrs["long_name"]: float(simulation[name]) for name in accuracy if name in simulation
    }
    return {"accuracy": measures, "stages": STAGES}


def _warnings(model: Model, simulations: Mapping[str, xr.Dataset]) -> dict[str, list[str]]:
    """Those on main results stand at the top of the paper's section, unless a shipped scenario has them on purpose."""
    urgent, others = {}, {}
    for name, data in simulations.items():
        found = caveats.parse(data.attrs.get("warning", ""))
        on_purpose = bool(found) and experiments.is_shipped(model, netcdf.parameters(data))
        urgent[name] = [] if on_purpose else notes.on_main_results(data, model.paper.headline)
        others[name] = [each for each in found if each not in urgent[name]]
    return {
        place: [f"{cases}: {caveat}" for cases, caveat in caveats.once_each(found)]
        for place, found in (("urgent", urgent), ("others", others))
    }


def _section(folder: Path, contents: Mapping[str, Any]) -> dict[str, Any]:
    model = catalogue.find(folder.name, Path.cwd())
    outcomes = {name: _read(folder / name / "simulation.nc") for name in contents["scenarios"]}
    simulations = _solved(outcomes)
    sweeps = _solved({name: _read(folder / "sweeps" / f"{name}.nc") for name in contents["sweeps"]})

    def table(exhibit: Mapping[str, Any]) -> dict[str, Any]:
        shown = {name: simulations[name] for name in exhibit["scenarios"] if name in simulations}
        warnings = notes.of_exhibit(exhibit, shown, [sweeps[name] for name in exhibit["sweeps"]])
        return {**exhibit, "frame": _as_text(folder / "tables" / f"{exhibit['name']}.csv"), "warnings": warnings}

    return {
        "name": folder.name,
        "title": model.title,
        "paper": model.paper,
        "scenarios": {name: _scenario(folder / name, each, model.paper.accuracy) for name, each in outcomes.items()},
        "warnings": _warnings(model, simulations),
        "figures": _made(folder / "figures", ".png", contents["figure"]),
        "tables": list(map(table, _made(folder / "tables", ".csv", contents["table"]))),
        "sweeps": {name: explorer.describe(sweep, model.paper.headline) for name, sweep in sweeps.items()},
    }


def write_page(job: Job, paths: Sequence[Path]) -> None:
    (scorecard,) = job.inputs["scorecard"]
    results = scorecard.parent
    sections = [_section(results / name, contents) for name, contents in job.params["papers"].items()]
    figures = _made(results / "figures", ".png", job.params["figures"])
    paths[0].write_text(page.render(sections, _as_text(scorecard), figures), encoding="utf-8")
