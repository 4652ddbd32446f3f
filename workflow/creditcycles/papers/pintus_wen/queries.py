"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, states
from creditcycles.declarations.dynamics import Linear
from creditcycles.declarations.labels import Labels
from creditcycles.file_models.results import model_of
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.lyapunov import random_paths
from creditcycles.papers.inputs import Responses, Run

from .analysis.linear_responses import Reporting, faults, shock_names
from .parameters import Parameters

STATES = ("K", "L", "B", "C", "Cl", "A", "Theta")


def _rule(run: Run[Parameters]) -> tuple[Reporting, Array, Array, Array]:
    """The transition, the impact of unit shocks and the steady state, by the stored file's own labels."""
    rule = run.solution.sel(lagged=run.solution["variable"].values).transpose("variable", ...)
    transition, impact, rest = (rule[name].values for name in ("transition", "impact", "rest"))
    return Reporting(rule["variable"].values.tolist()), transition, impact, rest


def _reported(run: Run[Parameters], deviations: Array) -> tuple[dict[str, Array], Labels, list[str]]:
    """The reported variables, their labels, and any warning on them."""
    report, transition, _, rest = _rule(run)
    values = deviations @ report.matrix(transition, rest).T
    flat = values.reshape(-1, len(report.names))
    found = faults(flat.min(axis=0).tolist(), flat.max(axis=0).tolist(), run.p.land_ratio)
    notes = [f"The linear rule implies {' and '.join(found)}. Choose smaller shocks."] if found else []
    labels = {name: (name, "log deviation") for name in report.names}
    return {name: values[..., i] for i, name in enumerate(report.names)}, labels, notes


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """Last period's log deviations of `STATES` and this period's shocks, each zero unless given."""
    (report, transition, impact, _), shocks = _rule(run), run.solution["shock"].values.tolist()
    lagged = [name for name, column in report.column.items() if transition[:, column].any()]
    # A copy may have states of its own.
    names = [*STATES, *(name for name in lagged if name not in (*STATES, "Ll", "log_Laml")), *shocks]
    asked = states(dict.fromkeys(names, 0.0) | state, names)
    last = dict(asked.values)
    last |= {"Ll": -last["L"] / run.p.land_ratio, "log_Laml": -run.p.sigma_l * last["Cl"]}
    before = np.stack([last.get(name, 0 * last["K"]) for name in report.column], axis=-1)
    now = before @ transition.T + np.stack([last[name] for name in shocks], axis=-1) @ impact.T
    return asked.answer({}, *_reported(run, now))


def dynamics(run: Run[Parameters]) -> Linear:
    """In log deviations. The shocks' standard deviations are `shock_a` and `shock_theta`."""
    (report, transition, impact, rest), shocks = _rule(run), run.solution["shock"].values.tolist()
    sizes = dict(zip(shock_names(run.p.file), model_of(run.p).shock_sizes, strict=True))
    impulses = impact * [sizes[name] for name in shocks]
    return Linear(
        report.names, np.zeros(len(report.names)), report.matrix(transition, rest), transition, impulses, shocks
    )


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Normal shocks, from the stationary distribution."""
    motion = dynamics(run)
    values, labels, warnings = _reported(run, random_paths(motion.transition, motion.impulses, periods, count, rng))
    return label_histories(values, labels, warnings=warnings)


def unit_responses(run: Run[Parameters]) -> xr.DataArray:
    irf, (report, transition, impact, rest) = run.simulation["irf"], _rule(run)
    return irf.copy(data=report.unit_responses(transition, impact, rest, irf.sizes["period"]))


def productivity(run: Run[Parameters]) -> Responses:
    output, price, debt = (0.01 * unit_responses(run).sel(shock="tfp", variable=name) for name in ("Y", "Q", "B"))
    return Responses(output, price, debt, "quarter", run.p.rho_a)
