"""Questions to a first-order rule."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, states
from creditcycles.declarations.caveats import parse
from creditcycles.declarations.dynamics import Linear
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.file_models.results import labels_of
from creditcycles.solvers.second_moments import random_paths


def _warnings(run: Run[Settings], *, of_shocks: bool) -> list[str]:
    found = parse(run.simulation.attrs.get("warning", ""), ["irf"])
    return [each.text for each in found if of_shocks or "variance" not in each.text]


def _a_period_earlier(name: str) -> str:
    """An auxiliary variable is named for what it holds, so k(-1) gives k(-2). Any other keeps its name."""
    return re.sub(r"\((-?\d+)\)$", lambda date: f"({int(date[1]) - 1})", name)


def policy(run: Run[Settings], /, **state: Any) -> xr.Dataset:
    """Levels, from last period's levels and this period's shocks. Each is at its steady state unless it is given."""
    solution, labels = run.solution, labels_of(run)
    transition, rest = solution["transition"].values, solution["rest"].values
    lagged = np.flatnonzero(transition.any(axis=0))
    names = [*map(_a_period_earlier, solution["lagged"].values[lagged].tolist()), *solution["shock"].values.tolist()]
    at_rest = np.concatenate([rest[lagged], solution["shock_mean"].values])
    if not names:
        raise ParameterError("policy: this model has no state and no shock. See its steady state.")
    asked = states(dict(zip(names, at_rest, strict=True)) | state, names)
    deviations = np.stack([asked.values[name] for name in names], axis=-1) - at_rest
    levels = rest + deviations @ np.hstack([transition[:, lagged], solution["impact"].values]).T
    return asked.answer(
        {}, {name: levels[..., i] for i, name in enumerate(labels)}, labels, _warnings(run, of_shocks=False)
    )


def shocks_that_give(run: Run[Settings], today: Mapping[str, float]) -> dict[str, float]:
    """Those that take these exogenous variables, or shocks, from rest to these values."""
    solution, shocks = run.solution, run.solution["shock"].values.tolist()
    rows = [[*solution["variable"].values, *shocks].index(name) for name in today]
    effects = np.vstack([solution["impact"].values, np.eye(len(shocks))])[rows]
    gaps = list(today.values()) - np.concatenate([solution["rest"].values, solution["shock_mean"].values])[rows]
    return dict(zip(shocks, solution["shock_mean"].values + np.linalg.pinv(effects) @ gaps, strict=True))


def histories(run: Run[Settings], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Levels under normal shocks, from the stationary distribution."""
    if "shock_factor" not in run.simulation:
        raise ParameterError("histories: this model has no shocks.")
    solution, labels = run.solution, labels_of(run)
    impulses = solution["impact"].values @ run.simulation["shock_factor"].values
    levels = solution["rest"].values + random_paths(solution["transition"].values, impulses, periods, count, rng)
    paths = {name: levels[..., i] for i, name in enumerate(labels)}
    return label_histories(paths, labels, warnings=_warnings(run, of_shocks=True))


def dynamics(run: Run[Settings]) -> Linear:
    solution, names = run.solution, list(labels_of(run))
    impulses = solution["impact"].values @ run.simulation["shock_factor"].values
    rest, shocks = solution["rest"].values, solution["shock"].values.tolist()
    return Linear(
        names, rest[: len(names)], np.eye(len(names), len(rest)), solution["transition"].values, impulses, shocks
    )
