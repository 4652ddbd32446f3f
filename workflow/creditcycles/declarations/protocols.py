"""The signature of each function that the workflow looks for in a paper.

Such code is loaded late and by name, so a test has mypy hold all of the shipped papers' to these.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np
import xarray as xr

from creditcycles.declarations.dynamics import Dynamics
from creditcycles.declarations.inputs import Finding, Inputs, Responses, Run
from creditcycles.declarations.schema import Settings
from creditcycles.declarations.solution import Solution

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

P = TypeVar("P", bound=Settings, contravariant=True)  # the paper's `Parameters`
# Gives the stages of the economy that `Paper.reference` names, up to the one that asks.
Reference = Callable[[], Sequence[xr.Dataset]]


class Calibrate(Protocol[P]):
    def __call__(self, p: P, /) -> xr.Dataset: ...


class FindSteadyState(Protocol[P]):
    def __call__(self, p: P, calibration: xr.Dataset, /) -> xr.Dataset: ...


class Solve(Protocol[P]):
    def __call__(self, p: P, calibration: xr.Dataset, steady: xr.Dataset, /) -> xr.Dataset: ...


class Simulate(Protocol[P]):
    def __call__(self, p: P, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset, /) -> xr.Dataset: ...


class SolveWithReference(Protocol[P]):
    def __call__(self, p: P, calibration: xr.Dataset, steady: xr.Dataset, /, *, reference: Reference) -> xr.Dataset: ...


class SimulateWithReference(Protocol[P]):
    def __call__(
        self, p: P, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset, /, *, reference: Reference
    ) -> xr.Dataset: ...


class SolveUnlabelled(Protocol[P]):
    """The arrays of the solution's dataset, by name."""

    def __call__(self, p: P, /) -> Mapping[str, Any]: ...


class SimulateUnlabelled(Protocol[P]):
    """The arrays of the simulation's dataset, with "residual", "iterations" and every stage's "warning"."""

    def __call__(self, p: P, solution: Mapping[str, Any], /) -> Mapping[str, Any]: ...


class Label(Protocol):
    def __call__(self, simulation: Mapping[str, Any], /) -> xr.Dataset: ...


class Policy(Protocol[P]):
    def __call__(self, run: Run[P], /, **state: Any) -> xr.Dataset: ...


class Histories(Protocol[P]):
    def __call__(self, run: Run[P], periods: int, count: int, rng: np.random.Generator, /) -> xr.Dataset: ...


class SolutionOf(Protocol[P]):
    def __call__(self, run: Run[P], /) -> Solution: ...


class LawOfMotion(Protocol[P]):
    def __call__(self, run: Run[P], /) -> Dynamics | None: ...


class Answer(Protocol[P]):
    def __call__(self, inputs: Inputs[P], /) -> str: ...


class ProductivityResponses(Protocol[P]):
    def __call__(self, run: Run[P], /) -> Responses: ...


class DrawFigure(Protocol[P]):
    def __call__(self, inputs: Inputs[P], /) -> "Figure": ...


class MakeTable(Protocol[P]):
    def __call__(self, inputs: Inputs[P], /) -> "pd.DataFrame": ...


class Measure(Protocol[P]):
    """Our side of a row of published.csv: a number, or whether a claim holds."""

    def __call__(self, inputs: Inputs[P], /) -> float | Finding: ...
