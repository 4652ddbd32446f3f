"""`cc.policy`, `cc.histories` and `cc.moments` for any method. They need only a run's stored results."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import histories_of, policy_of
from creditcycles.declarations import caveats
from creditcycles.declarations.dynamics import Dynamics
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.declarations.solution import FileSolution
from creditcycles.errors import ParameterError
from creditcycles.methods import table


def load(solution: xr.Dataset, simulation: xr.Dataset | None = None) -> FileSolution:
    name = table.name_in(solution)
    assert name is not None
    return table.method_named(name).load(solution, simulation)


def solution(run: Run[Settings]) -> FileSolution:
    return load(run.solution, run.simulation)


def _labels(run: Run[Settings]) -> dict[str, tuple[str, str]]:
    return {str(name): (each.attrs["long_name"], each.attrs["units"]) for name, each in run.steady_state.items()}


def _warnings(run: Run[Settings], *results: str) -> list[str]:
    return [each.text for each in caveats.parse(run.simulation.attrs.get("warning", ""), results)]


def policy(run: Run[Settings], /, **state: Any) -> xr.Dataset:
    return policy_of(solution(run), state, _labels(run), _warnings(run, "policy"))


def histories(run: Run[Settings], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    warnings = _warnings(run, "policy", "sd")
    if caveats.ASSUMPTION in run.simulation.attrs:
        warnings.append(run.simulation.attrs[caveats.ASSUMPTION])
    return histories_of(solution(run), periods, count, rng, _labels(run), warnings)


def dynamics(run: Run[Settings]) -> Dynamics | None:
    found = solution(run).dynamics()
    if "irf" not in run.simulation:
        raise ParameterError("moments: this model has no random shocks.")
    return found
