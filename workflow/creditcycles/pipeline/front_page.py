"""The job that gathers what `results/index.html` shows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import STAGES
from creditcycles.pipeline.jobs import Job
from creditcycles.report import explorer, page
from creditcycles.storage import netcdf


def _made(folder: Path, suffix: str, exhibits: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The file of an exhibit that needs an economy with no equilibrium is empty."""
    return [each for each in exhibits if (folder / f"{each['name']}{suffix}").stat().st_size]


def _as_text(table: Path) -> pd.DataFrame:
    return pd.read_csv(table, dtype=str, keep_default_na=False)


def _scenario(folder: Path, accuracy: Sequence[str]) -> dict[str, Any]:
    try:
        solution, simulation = (netcdf.read(folder / f"{stage}.nc") for stage in STAGES[2:])
    except NoEquilibrium as failure:
        return {"failure": str(failure), "warning": ""}
    measures = {"solver's residual": solution.attrs["residual"], "iterations": solution.attrs["iterations"]}
    measures |= {
        simulation[name].attrs["long_name"]: float(simulation[name]) for name in accuracy if name in simulation
    }
    return {"accuracy": measures, "warning": simulation.attrs.get("warning", ""), "stages": STAGES}


def _section(folder: Path, contents: Mapping[str, Any]) -> dict[str, Any]:
    paper, sweeps = catalogue.find(folder.name, Path.cwd()).paper, {}
    for name in contents["sweeps"]:
        with suppress(NoEquilibrium):
            sweeps[name] = explorer.describe(netcdf.read(folder / "sweeps" / f"{name}.nc"), paper.headline)
    return {
        "name": folder.name,
        "paper": paper,
        "scenarios": {name: _scenario(folder / name, paper.accuracy) for name in contents["scenarios"]},
        "figures": _made(folder / "figures", ".png", contents["figure"]),
        "tables": [
            {**table, "frame": _as_text(folder / "tables" / f"{table['name']}.csv")}
            for table in _made(folder / "tables", ".csv", contents["table"])
        ],
        "sweeps": sweeps,
    }


def write_page(job: Job, paths: Sequence[Path]) -> None:
    (scorecard,) = job.inputs["scorecard"]
    results = scorecard.parent
    sections = [_section(results / name, contents) for name, contents in job.params["papers"].items()]
    figures = _made(results / "figures", ".png", job.params["figures"])
    paths[0].write_text(page.render(sections, _as_text(scorecard), figures), encoding="utf-8")
