"""Questions to any run that need its paper's code: its moments, and its paths around an event."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.analysis import moments
from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.pipeline.compute import as_run
from creditcycles.report import selection, vocabulary

SIMULATED = 400, 400  # periods and histories, for a paper that gives no law of motion


def paper_of(data: xr.Dataset, project: Path | None) -> Paper | None:
    """None for a lone model file, or a paper that is not at hand."""
    try:
        return catalogue.find(data.attrs.get("paper", ""), project).paper
    except ParameterError:
        return None


class Subject:
    """A run with its paper's code. A lone model file's results need only ours."""

    def __init__(self, stages: Sequence[xr.Dataset], project: Path | None) -> None:
        self.name = stages[-1].attrs["paper"]
        self._model = (
            None if self.name.lower().endswith(catalogue.MODEL_SUFFIXES) else catalogue.find(self.name, project)
        )
        self.run = as_run(self._model, stages) if self._model else Run(Settings(), *stages)
        self.simulation = vocabulary.worded(stages[-1], self._model.paper if self._model else None)

    def has(self, feature: str) -> bool:
        return self._model is None or bool(getattr(self._model.paper, feature))

    def code(self, feature: str) -> Any:
        if self._model is None:
            return getattr(importlib.import_module("creditcycles.methods.queries"), feature)
        if not self.has(feature):
            raise ParameterError(f"{self.name} has no {feature}: see its `irf`.")
        return self._model.code(getattr(self._model.paper, feature))

    def moments(self, asked: Sequence[str] | None, *smoothings: float | None) -> list[pd.DataFrame]:
        """A table for each smoothing. Its rows have the names that were asked for."""
        if not self.has("dynamics") and not self.has("histories"):
            raise ParameterError(f"moments: {self.name} has no random shocks: see its `irf`.")
        source = self.code("dynamics")(self.run) if self.has("dynamics") else None
        if source is not None:
            known, compute = moments.names_of(source), moments.exact
        else:
            source = self.code("histories")(self.run, *SIMULATED, np.random.default_rng(getattr(self.run.p, "seed", 0)))
            known, compute = [name for name, each in source.items() if each.dtype.kind in "fiub"], moments.simulated  # type: ignore[assignment]
        names = [vocabulary.own_name(name, known, self.simulation, "moments") for name in asked or known]
        output = next(
            (name for name in ("output", vocabulary.common(self.simulation).get("output")) if name in known), None
        )
        return [
            compute(source, names, output, each).set_axis(pd.Index(asked or known, name="variable"))
            for each in smoothings
        ]


def moments_table(inputs: Inputs[Settings], _: Sequence[str]) -> pd.DataFrame:
    frames = []
    for scenario, run in inputs.runs.items():
        subject, paper = Subject(run[1:], Path.cwd()), catalogue.find(run.simulation.attrs["paper"], Path.cwd()).paper
        shown = list(
            dict.fromkeys([*vocabulary.common(subject.simulation).values(), *selection.variables(subject.simulation)])
        )
        raw, filtered = subject.moments(shown[: selection.MOST], None, paper.hp_filter)
        titles = {"sd": "S.d.", "autocorrelation": "Autocorr.", "corr_output": "Corr. output"}
        frame = raw[["mean", *titles]].rename(columns={"mean": "Mean", **titles})
        frame = frame.join(
            filtered[list(titles)].rename(columns={name: f"{title}, HP" for name, title in titles.items()})
        )
        if len((shares := raw.filter(like="share_")).columns) > 1:
            frame = frame.join(shares.rename(columns=lambda name: f"Share: {name.removeprefix('share_')}"))
        frame.index = pd.Index([selection.title(subject.simulation, name) for name in frame.index], name="Variable")
        frames.append(frame.reset_index().assign(Scenario=scenario))
    table = pd.concat(frames, ignore_index=True)
    table = table[["Scenario", *table.columns.drop("Scenario")]].dropna(axis=1, how="all")
    table.attrs["keys"] = 2
    return table
