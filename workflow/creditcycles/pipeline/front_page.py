"""The job that gathers what `results/index.html` shows."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.config import experiments
from creditcycles.config.tables import is_the_users_own
from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Inputs, Run, Unavailable
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.exhibits import glossary_of
from creditcycles.pipeline.jobs import Job
from creditcycles.report import explorer, notes, page, selection
from creditcycles.report.cells import cell, read_csv_as_text
from creditcycles.report.presentation import Presentation, presented
from creditcycles.report.tables import rounding_of
from creditcycles.report.vocabulary import worded
from creditcycles.storage import netcdf

_NUMBERS_IN_AN_ANSWER = 3
_HYPHEN_AS_MINUS = re.compile(r"(?<= )-(?=\d)")


def _made(folder: Path, suffix: str, exhibits: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The file of an exhibit that needs an economy with no equilibrium is empty."""
    return [each for each in exhibits if (folder / f"{each['name']}{suffix}").stat().st_size]


def _read(path: Path, *, lazily: bool = False) -> xr.Dataset | NoEquilibrium:
    try:
        return netcdf.read(path, lazily=lazily)
    except NoEquilibrium as failure:
        return failure


def _solved(results: Mapping[str, xr.Dataset | NoEquilibrium]) -> dict[str, xr.Dataset]:
    return {name: each for name, each in results.items() if isinstance(each, xr.Dataset)}


def _scenario(folder: Path, simulation: xr.Dataset | NoEquilibrium, accuracy: Sequence[str]) -> dict[str, Any]:
    if isinstance(simulation, NoEquilibrium):
        return {"failure": str(simulation)}
    solution = netcdf.read(folder / "solution.nc")
    measures = {"solver's residual": solution.attrs["residual"], "iterations": solution.attrs["iterations"]}
    for name in accuracy:
        if name in simulation:
            measures[simulation[name].attrs["long_name"]] = float(simulation[name])
    return {"accuracy": measures, "stages": STAGES}


def _warnings(
    model: LoadedPaper, simulations: Mapping[str, xr.Dataset], answered_by: Sequence[str]
) -> dict[str, list[str]]:
    """Those on main results stand beside the answer, unless they are on purpose and it does not rest on them."""
    urgent = {}
    others = {}
    for name, data in simulations.items():
        found = caveats.parse(data.attrs.get("warning", ""))
        request = json.loads(data.attrs.get("calibrate", "null"))
        on_purpose = (
            bool(found) and name not in answered_by and experiments.is_shipped(model, netcdf.parameters(data), request)
        )
        urgent[name] = [] if on_purpose else notes.on_main_results(data, model.paper.headline)
        others[name] = [each for each in found if each not in urgent[name]]
    return {
        "urgent": [f"{cases}: {caveat.text}" for cases, caveat in caveats.once_each(urgent)],
        "others": [f"{cases}: {caveat}" for cases, caveat in caveats.once_each(others)],
    }


class _Scenarios(dict[str, Run[Settings]]):
    """Each solved one is read when it is asked for."""

    def __init__(self, model: LoadedPaper, folder: Path, solved: Collection[str]) -> None:
        self._model = model
        self._folder = folder
        self._solved = solved

    def __missing__(self, name: str) -> Run[Settings]:
        if name not in self._solved:
            raise Unavailable(name)
        self[name] = as_run(self._model, [netcdf.read(self._folder / name / f"{stage}.nc") for stage in STAGES])
        return self[name]


def _answer(model: LoadedPaper, folder: Path, simulations: Mapping[str, xr.Dataset]) -> tuple[str, list[str]]:
    """The paper's own words, or else the first scenario's main numbers. And the scenarios that they rest on."""
    if model.paper.answer:
        runs = _Scenarios(model, folder, simulations)
        with suppress(Unavailable, ZeroDivisionError), np.errstate(all="ignore"):
            text = model.code(model.paper.answer)(Inputs(runs))
            return _HYPHEN_AS_MINUS.sub("−", text), list(runs)
    if not simulations:
        return "No scenario has an equilibrium.", []
    name, data = next(iter(simulations.items()))
    numbers = [
        f"{selection.short_name(data[each])}: {cell(data[each].item(), 4) or 'none'}."
        for each in selection.headline(data, model.paper.headline)[:_NUMBERS_IN_AN_ANSWER]
    ]
    return " ".join([f"In the scenario {name}.", *numbers]), [name]


class _Results:
    """A paper's simulations and sweeps, as its exhibits were given them."""

    def __init__(
        self, model: LoadedPaper, folder: Path, simulations: Mapping[str, xr.Dataset], sweeps: Mapping[str, xr.Dataset]
    ) -> None:
        self._model = model
        self._folder = folder
        self._simulations = simulations
        self._sweeps = sweeps

    def _sweep(self, name: str) -> xr.Dataset:
        """A sensitivity analysis has no sliders, so it is not among the sweeps that have been read."""
        if name in self._sweeps:
            return self._sweeps[name]
        return netcdf.read(self._folder / "sweeps" / f"{name}.nc", lazily=True)

    def _shown_by(self, exhibit: Mapping[str, Any]) -> tuple[dict[str, xr.Dataset], list[xr.Dataset]]:
        presentation = Presentation(**exhibit["presentation"])
        paper = None if exhibit["headline"] is None else self._model.paper
        simulations = {}
        for name in exhibit["scenarios"]:
            if name in self._simulations:
                simulations[name] = presented(worded(self._simulations[name], paper), presentation)
        return simulations, [presented(worded(self._sweep(name), paper), presentation) for name in exhibit["sweeps"]]

    def _on_paths(self, exhibit: Mapping[str, Any]) -> list[str]:
        presentation = Presentation(**exhibit["presentation"])
        files = {name: self._folder / "paths" / f"{name}.nc" for name in exhibit["paths"]}
        return notes.of_paths({name: presented(netcdf.read(file), presentation) for name, file in files.items()})

    def figure(self, exhibit: Mapping[str, Any]) -> dict[str, Any]:
        """With the warnings that its picture leaves out."""
        warnings = []
        if not exhibit["presentation"]["warnings"]:
            warnings = [*notes.of_exhibit(exhibit, *self._shown_by(exhibit)), *self._on_paths(exhibit)]
        return {**exhibit, "caption": exhibit["settings"].get("title") or exhibit["caption"], "warnings": warnings}

    def table(self, exhibit: Mapping[str, Any]) -> dict[str, Any]:
        simulations, sweeps = self._shown_by(exhibit)
        stored = read_csv_as_text(self._folder / "tables" / f"{exhibit['name']}.csv")
        frame = stored.head(page.MOST_ROWS)
        if not is_the_users_own(exhibit["settings"]):
            frame = glossary_of(self._model, exhibit, simulations, sweeps).in_words(frame)
        # The values of a swept key stay as they were typed.
        keys = len(selection.swept_keys(sweeps[0])) if sweeps and exhibit["headline"] is not None else 0
        rounding = rounding_of(exhibit)
        return {
            **exhibit,
            "caption": exhibit["settings"].get("title") or exhibit["caption"],
            "headers": list(frame.columns),
            "rows": [[*row[:keys], *map(rounding.of_stored_text, row[keys:])] for row in frame.to_numpy().tolist()],
            "length": len(stored),
            "warnings": [*notes.of_exhibit(exhibit, simulations, sweeps), *self._on_paths(exhibit)],
        }


def _lead_figure(model: LoadedPaper, figures: Sequence[Mapping[str, Any]]) -> Mapping[str, Any] | None:
    by_name = {each["name"]: each for each in figures}
    return by_name.get(model.paper.lead_figure) or by_name.get("responses")


def _section(model: LoadedPaper, folder: Path, contents: Mapping[str, Any]) -> dict[str, Any]:
    """What templates/index.html shows of one paper, whose results are in `folder`."""
    paper = model.paper
    outcomes = {name: _read(folder / name / "simulation.nc") for name in contents["scenarios"]}
    simulations = _solved(outcomes)
    sweeps = _solved({name: _read(folder / "sweeps" / f"{name}.nc", lazily=True) for name in contents["sweeps"]})
    results = _Results(model, folder, simulations, sweeps)
    figures = [results.figure(exhibit) for exhibit in _made(folder / "figures", ".png", contents["figure"])]
    presentation = Presentation(**contents["presentation"])
    explored = {name: presented(worded(sweep, paper), presentation) for name, sweep in sweeps.items()}
    tables = _made(folder / "tables", ".csv", contents["table"])
    answer, answered_by = _answer(model, folder, simulations)
    return {
        "answer": answer,
        "lead": _lead_figure(model, figures),
        "name": model.name,
        "title": model.title,
        "paper": paper,
        "scenarios": {name: _scenario(folder / name, each, paper.accuracy) for name, each in outcomes.items()},
        "warnings": _warnings(model, simulations, answered_by),
        "figures": figures,
        "tables": [results.table(exhibit) for exhibit in tables],
        "sweeps": {name: explorer.describe(sweep, paper.headline) for name, sweep in explored.items()},
    }


def write_page(job: Job, paths: Sequence[Path]) -> None:
    (scorecard,) = job.inputs["scorecard"]
    results = scorecard.parent
    sections = []
    for name, contents in job.params["papers"].items():
        sections.append(_section(job.sources.paper(name), results / name, contents))
    sections.sort(key=lambda section: (section["paper"].rank, section["name"]))
    figures = _made(results / "figures", ".png", job.params["figures"])
    paths[0].write_text(page.render(sections, read_csv_as_text(scorecard), figures), encoding="utf-8")
