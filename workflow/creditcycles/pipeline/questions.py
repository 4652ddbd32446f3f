"""Finding the code that answers a question to a run, such as its policy, its histories or its moments."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.analysis import moments
from creditcycles.declarations.dynamics import Dynamics
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError, StaleResultWarning
from creditcycles.methods import queries as of_any_method
from creditcycles.methods import table
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import OWN_QUESTIONS, as_run
from creditcycles.report import vocabulary
from creditcycles.storage import netcdf

# Moments that do not follow from a law of motion are taken from this many histories of this many periods.
SIMULATED_HISTORIES = 400
SIMULATED_PERIODS = 400


def paper_of(data: xr.Dataset, project: Path | None) -> Paper | None:
    """None for a lone model file, or a paper that is not at hand."""
    try:
        return catalogue.find(data.attrs.get("paper", ""), project).paper
    except ParameterError:
        return None


def _shipped_with_the_same_code(digest: str | None) -> LoadedPaper | None:
    """A copy whose Python was not edited is answered by the paper that it was copied from."""
    if not digest:
        return None
    shipped = map(catalogue.find, catalogue.folders())
    return next((paper for paper in shipped if paper.own_questions == digest), None)


def _paper_behind(solution: xr.Dataset, simulation: xr.Dataset, project: Path | None) -> LoadedPaper | None:
    """None if the run needs no code but a method's, and its paper is not at hand."""
    name = simulation.attrs["paper"]
    if name.lower().endswith(catalogue.MODEL_SUFFIXES):
        return None
    then = simulation.attrs.get(OWN_QUESTIONS)
    try:
        paper = catalogue.find(name, project)
    except ParameterError as error:
        original = _shipped_with_the_same_code(then)
        if original is None and table.name_in(solution) is None:
            raise ParameterError(
                f"This run is answered by the Python in papers/{name}, which cannot be used here. Ask from within the "
                f"project that made it, or give that project to cc.load as `path`. The cause: {error}"
            ) from None
        return original
    if then and then != paper.own_questions and not paper.is_packaged:
        warnings.warn(
            f"The Python in papers/{name} has changed since this run was solved, and the new code answers. "
            "Solve it again.",
            StaleResultWarning,
            stacklevel=5,
        )
    return paper


class Subject:
    """A run, with the code that answers questions to it."""

    def __init__(self, stages: Sequence[xr.Dataset], project: Path | None) -> None:
        *_, solution, simulation = stages
        self.name: str = simulation.attrs["paper"]
        self._paper = _paper_behind(solution, simulation, project)
        if self._paper is None:
            self.run = Run(Settings().model_copy(update=netcdf.parameters(simulation)), *stages)
            self.simulation = simulation
        else:
            self.run = as_run(self._paper, stages)
            self.simulation = vocabulary.worded(simulation, self._paper.paper)

    @property
    def seed(self) -> int:
        return getattr(self.run.p, "seed", 0)

    def _function(self, question: str) -> Any:
        """The paper's own, or else that of the method which solved the run. None if there is neither."""
        paper = self._paper
        reference = paper and getattr(paper.paper, question)
        if paper and reference:
            return paper.code(reference)
        is_from_a_file = paper is None or paper.file is not None
        if is_from_a_file and table.name_in(self.run.solution):
            return getattr(of_any_method, question)
        return None

    def has(self, question: str) -> bool:
        return self._function(question) is not None

    def code(self, question: str) -> Any:
        """`question` is "solution", "policy", "histories" or "dynamics"."""
        if not self.has(question):
            raise ParameterError(f"{self.name} has no {question}: see its `irf`.")
        return self._function(question)

    @cached_property
    def _source_of_moments(self) -> Dynamics | xr.Dataset:
        """The law of motion, or else simulated histories."""
        if not self.has("dynamics") and not self.has("histories"):
            raise ParameterError(f"moments: {self.name} has no random shocks: see its `irf`.")
        dynamics = self.code("dynamics")(self.run) if self.has("dynamics") else None
        if dynamics is not None:
            return dynamics
        rng = np.random.default_rng(self.seed)
        return self.code("histories")(self.run, SIMULATED_PERIODS, SIMULATED_HISTORIES, rng)

    def variables(self) -> list[str]:
        """Those that have moments."""
        source = self._source_of_moments
        if isinstance(source, xr.Dataset):
            return [str(name) for name, each in source.items() if each.dtype.kind in "fiub" and name != SHOCK_STATE]
        return moments.names_of(source)

    def moments(self, asked: Sequence[str] | None, *smoothings: float | None) -> list[pd.DataFrame]:
        """A table for each smoothing. Its rows have the names that were asked for."""
        source = self._source_of_moments
        known = self.variables()
        rows = pd.Index(asked or known, name="variable")
        names = [vocabulary.own_name(name, known, self.simulation, "moments") for name in rows]
        names_of_output = ("output", vocabulary.common(self.simulation).get("output"))
        output = next((name for name in names_of_output if name in known), None)
        tables = []
        for smoothing in smoothings:
            if isinstance(source, xr.Dataset):
                found = moments.simulated(source, names, output, smoothing)
            else:
                found = moments.exact(source, names, output, smoothing)
            tables.append(found.set_axis(rows))
        return tables
