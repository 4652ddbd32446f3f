"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock.

The paper's own linear solution answers in log deviations. Any other method answers as for any model file, in levels.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, states
from creditcycles.declarations.dynamics import Dynamics, Linear
from creditcycles.declarations.labels import Labels
from creditcycles.methods import queries as of_any_method
from creditcycles.methods import table
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import random_paths
from creditcycles.papers.inputs import Responses, Run

from .analysis.linear_responses import Reporting, faults
from .parameters import Parameters
from .solve import linear_solution

STATES = ("K", "L", "B", "C", "Cl", "A", "Theta")


class _LinearRule(NamedTuple):
    report: Reporting
    transition: FloatArray
    impact: FloatArray  # of unit shocks
    steady: FloatArray


def _has_own_solution(run: Run[Parameters]) -> bool:
    return table.name_in(run.solution) is None


def linear_rule(run: Run[Parameters]) -> _LinearRule:
    """In log deviations, by the stored file's own labels. For a run of another method it is solved afresh."""
    solution = run.solution if _has_own_solution(run) else linear_solution(run.p)
    solution = solution.sel(lagged=solution["variable"].values).transpose("variable", ...)
    report = Reporting(solution["variable"].values.tolist())
    return _LinearRule(report, solution["transition"].values, solution["impact"].values, solution["rest"].values)


def _reported(run: Run[Parameters], deviations: FloatArray) -> tuple[dict[str, FloatArray], Labels, list[str]]:
    """The reported variables, their labels, and any warning on them."""
    report, transition, _, steady = linear_rule(run)
    values = deviations @ report.matrix(transition, steady).T
    flat = values.reshape(-1, len(report.names))
    found = faults(flat.min(axis=0).tolist(), flat.max(axis=0).tolist(), run.p.land_ratio)
    notes = [f"The linear rule implies {' and '.join(found)}. Choose smaller shocks."] if found else []
    labels = {name: (name, "log deviation") for name in report.names}
    return {name: values[..., i] for i, name in enumerate(report.names)}, labels, notes


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """Last period's log deviations of `STATES` and this period's shocks, each zero unless given."""
    if not _has_own_solution(run):
        return of_any_method.policy(run, **state)
    report, transition, impact, _ = linear_rule(run)
    shocks = run.solution["shock"].values.tolist()
    lagged = [name for name, column in report.column.items() if transition[:, column].any()]
    of_a_copy = [name for name in lagged if name not in (*STATES, "Ll", "log_Laml")]
    names = [*STATES, *of_a_copy, *shocks]
    asked = states(dict.fromkeys(names, 0.0) | state, names)

    # The lender's land and marginal utility follow from the other states.
    last = dict(asked.values)
    last["Ll"] = -last["L"] / run.p.land_ratio
    last["log_Laml"] = -run.p.sigma_l * last["Cl"]
    before = np.stack([last.get(name, np.zeros_like(last["K"])) for name in report.column], axis=-1)
    today = np.stack([last[name] for name in shocks], axis=-1)
    return asked.answer({}, *_reported(run, before @ transition.T + today @ impact.T))


def _shock_sizes(run: Run[Parameters]) -> FloatArray:
    """Read off the stored responses, since the model file may have been edited after the run was solved."""
    shocks = run.solution["shock"].values
    stored = run.simulation["irf"].sel(shock=shocks).values
    unit = unit_responses(run).sel(shock=shocks).values
    overlap = np.sum(stored * unit, axis=(1, 2))
    norm = np.sum(unit**2, axis=(1, 2))
    return np.divide(overlap, norm, out=np.zeros(len(shocks)), where=norm > 0)


def _linear_dynamics(run: Run[Parameters]) -> Linear:
    report, transition, impact, steady = linear_rule(run)
    return Linear(
        names=report.names,
        mean=np.zeros(len(report.names)),
        loadings=report.matrix(transition, steady),
        transition=transition,
        impulses=impact * _shock_sizes(run),
        shocks=run.solution["shock"].values.tolist(),
    )


def dynamics(run: Run[Parameters]) -> Dynamics | None:
    """In log deviations. The shocks' standard deviations are `shock_a` and `shock_theta`."""
    return _linear_dynamics(run) if _has_own_solution(run) else of_any_method.dynamics(run)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Normal shocks, from the stationary distribution."""
    if not _has_own_solution(run):
        return of_any_method.histories(run, periods, count, rng)
    motion = _linear_dynamics(run)
    values, labels, warnings = _reported(run, random_paths(motion.transition, motion.impulses, periods, count, rng))
    return label_histories(values, labels, warnings=warnings)


def unit_responses(run: Run[Parameters]) -> xr.DataArray:
    """To first order, whichever method solved the run."""
    report, transition, impact, steady = linear_rule(run)
    irf = run.simulation["irf"].sel(variable=report.names)
    unit = report.unit_responses(transition, impact, steady, irf.sizes["period"])
    return irf.copy(data=unit).assign_attrs(units="log deviation")


def productivity(run: Run[Parameters]) -> Responses:
    one_percent = 0.01 * unit_responses(run).sel(shock="tfp")
    output, price, debt = (one_percent.sel(variable=name) for name in ("Y", "Q", "B"))
    return Responses(output, price, debt, "quarter", run.p.rho_a)
