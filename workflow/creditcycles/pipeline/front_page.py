"""The job that gathers what `results/index.html` shows."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.config import experiments
from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Inputs, Run, Unavailable
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.jobs import Job
from creditcycles.report import explorer, notes, page, selection
from creditcycles.report.cells import cell
from creditcycles.report.vocabulary import worded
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


def _warnings(
    model: LoadedPaper, simulations: Mapping[str, xr.Dataset], answered_by: Sequence[str]
) -> dict[str, list[str]]:
    """Those on main results stand beside the answer, unless they are on purpose and it does not rest on them."""
    urgent, others = {}, {}
    for name, data in simulations.items():
        found = caveats.parse(data.attrs.get("warning", ""))
        on_purpose = bool(found) and name not in answered_by and experiments.is_shipped(model, netcdf.parameters(data))
        urgent[name] = [] if on_purpose else notes.on_main_results(data, model.paper.headline)
        others[name] = [each for each in found if each not in urgent[name]]
    return {
        place: [
            f"{cases}: {caveat.text if place == 'urgent' else caveat}" for cases, caveat in caveats.once_each(found)
        ]
        for place, found in (("urgent", urgent), ("others", others))
    }


class _Scenarios(dict[str, Run[Settings]]):
    """Each solved one is read when it is asked for."""

    def __init__(self, model: LoadedPaper, folder: Path, solved: Collection[str]) -> None:
        self._model, self._folder, self._solved = model, folder, solved

    def __missing__(self, name: str) -> Run[Settings]:
        if name not in self._solved:
            raise Unavailable(name)
        self[name] = as_run(self._model, [netcdf.read(self._folder / name / f"{stage}.nc") for stage in STAGES])
        return self[name]


def _answer(model: LoadedPaper, folder: Path, simulations: Mapping[str, xr.Dataset]) -> tuple[str, list[str]]:
    """The paper's own words, or else the first scenario's main numbers. And the scenarios that they rest on."""
    if model.paper.answer:
        with suppress(Unavailable, ZeroDivisionError), np.errstate(all="ignore"):
            text = model.code(model.paper.answer)(Inputs(runs := _Scenarios(model, folder, simulations)))
            return re.sub(r"(?<= )-(?=\d)", "−", text), list(runs)
    if not simulations:
        return "No scenario has an equilibrium.", []
    name, data = next(iter(simulations.items()))
    numbers = [
        f"{selection.short_name(data[each])}: {cell(data[each].item(), 4) or 'none'}."
        for each in selection.headline(data, model.paper.headline)[:3]
    ]
    return " ".join([f"In the scenario {name}.", *numbers]), [name]


def _section(folder: Path, contents: Mapping[str, Any]) -> dict[str, Any]:
    model = catalogue.find(folder.name, Path.cwd())
    outcomes = {name: _read(folder / name / "simulation.nc") for name in contents["scenarios"]}
    simulations = _solved(outcomes)
    sweeps = _solved({name: _read(folder / "sweeps" / f"{name}.nc") for name in contents["sweeps"]})

    def table(exhibit: Mapping[str, Any]) -> dict[str, Any]:
        shown = {name: simulations[name] for name in exhibit["scenarios"] if name in simulations}
        swept = [
            netcdf.read(folder / "sweeps" / f"{name}.nc") if name not in sweeps else sweeps[name]
            for name in exhibit["sweeps"]
        ]
        warnings = notes.of_exhibit(exhibit, shown, swept)
        return {**exhibit, "frame": _as_text(folder / "tables" / f"{exhibit['name']}.csv"), "warnings": warnings}

    figures, (answer, answered_by) = (
        _made(folder / "figures", ".png", contents["figure"]),
        _answer(model, folder, simulations),
    )
    leads = (each for name in (model.paper.lead_figure, "responses") for each in figures if each["name"] == name)
    return {
        "answer": answer,
        "lead": next(leads, None),
        "name": folder.name,
        "title": model.title,
        "paper": model.paper,
        "scenarios": {name: _scenario(folder / name, each, model.paper.accuracy) for name, each in outcomes.items()},
        "warnings": _warnings(model, simulations, answered_by),
        "figures": figures,
        "tables": list(map(table, _made(folder / "tables", ".csv", contents["table"]))),
        "sweeps": {
            name: explorer.describe(worded(sweep, model.paper), model.paper.headline) for name, sweep in sweeps.items()
        },
    }


def write_page(job: Job, paths: Sequence[Path]) -> None:
    (scorecard,) = job.inputs["scorecard"]
    results = scorecard.parent
    sections = [_section(results / name, contents) for name, contents in job.params["papers"].items()]
    sections.sort(key=lambda section: (section["paper"].rank, section["name"]))
    figures = _made(results / "figures", ".png", job.params["figures"])
    paths[0].write_text(page.render(sections, _as_text(scorecard), figures), encoding="utf-8")
