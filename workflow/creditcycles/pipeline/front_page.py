"""The job that gathers what `results/index.html` shows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import STAGES
from creditcycles.pipeline.task import Task
from creditcycles.report import explorer, page
from creditcycles.storage import netcdf
from creditcycles.storage.store import Store


def _made(store: Store, exhibits: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return [each for each in exhibits if store.find(each["entries"][0])]


def _scenario(store: Store, entries: Sequence[str], accuracy: Sequence[str]) -> dict[str, Any]:
    try:
        solution, simulation = (netcdf.read(store.path(entry)) for entry in entries[2:])
    except NoEquilibrium as failure:
        return {"failure": str(failure), "warning": ""}
    measures = {"solver's residual": solution.attrs["residual"], "iterations": solution.attrs["iterations"]}
    measures |= {
        simulation[name].attrs["long_name"]: float(simulation[name]) for name in accuracy if name in simulation
    }
    return {"accuracy": measures, "warning": simulation.attrs.get("warning", ""), "stages": STAGES}


def _section(store: Store, name: str, contents: Mapping[str, Any]) -> dict[str, Any]:
    paper = catalogue.find(name, Path.cwd()).paper
    return {
        "name": name,
        "paper": paper,
        "scenarios": {each: _scenario(store, entries, paper.accuracy) for each, entries in contents["runs"].items()},
        "figures": _made(store, contents["figures"]),
        "tables": [
            {**table, "frame": pd.read_csv(store.path(table["entries"][0]), dtype=str, keep_default_na=False)}
            for table in _made(store, contents["tables"])
        ],
        "sweeps": {
            each: explorer.describe(netcdf.read(store.path(entry)), paper.headline)
            for each, entry in contents["sweeps"].items()
            if store.find(entry)
        },
    }


def write_page(task: Task) -> None:
    store, work = task.store, task.job.work
    sections = [_section(store, name, contents) for name, contents in work["papers"].items()]
    scorecard = pd.read_csv(store.path(work["scorecard"]), dtype=str, keep_default_na=False)
    store.add_text(task.job.makes[0], page.render(sections, scorecard, _made(store, work["figures"])))
