"""Generalised impulse responses (Koop, Pesaran and Potter, 1996), after a rise or a fall in one shock.

A response is a mean over the long-run distribution, against paths on which that shock is zero in the first period.
All other shocks arrive as usual, and are the same on both paths.
"""

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.policy import Periods
from creditcycles.methods.regression.sampling import evenly_drawn
from creditcycles.methods.regression.solution import RegressionSolution
from creditcycles.methods.sampling_errors import standard_error
from creditcycles.numerics.arrays import FloatArray

_SIZES = {"irf": 1.0, "irf_negative": -1.0}  # in standard deviations
_MOST_LOST = 0.5  # of the paths, which meet a period with no solution and are left out


def _starts(
    solution: RegressionSolution, sample: Periods, weights: FloatArray, count: int
) -> tuple[FloatArray, FloatArray]:
    """The lags and last period's exogenous variables, each as (start, ...).

    A response depends most on how near a constraint is. So the starts are spread evenly over that distance.
    """
    policy = solution.fitted
    unknowns = sample.unknowns.reshape(len(weights), -1)
    exogenous = sample.exogenous.reshape(len(weights), -1)
    order = np.argsort(unknowns[:, policy.form.first_signed]) if solution.constraints else np.arange(len(weights))
    rows = order[evenly_drawn(weights[order], count)]
    return policy.handed_on(unknowns[rows]), exogenous[rows]


def mean_responses(
    solution: RegressionSolution,
    sample: Periods,
    weights: FloatArray,
    *,
    count: int,
    periods: int,
    rng: np.random.Generator,
) -> dict[str, FloatArray]:
    """`irf` and `irf_negative` with their sampling errors, each as (shock, variable, period).

    They start from `count` of the periods in `sample`, whose `weights` are flat.
    """
    policy = solution.fitted
    names = solution.record.variables
    shocks = len(solution.process.shocks)
    lags, last_exogenous = _starts(solution, sample, weights, count)
    # With the periods drawn first, longer responses start with the same draws.
    innovations = rng.standard_normal((periods, count, shocks)).swapaxes(0, 1)

    def paths_after(shock: int, size: float) -> FloatArray:
        own_innovations = innovations.copy()
        own_innovations[:, 0, shock] = size
        paths = policy.simulate(lags, last_exogenous, own_innovations)
        return policy.values(names, paths.unknowns, paths.exogenous)

    found = {}
    for name in _SIZES:
        found[name] = np.zeros((shocks, len(names), periods))
        found[f"{name}_error"] = np.zeros((shocks, len(names), periods))
    for shock in np.flatnonzero(solution.process.shock_factor.any(axis=0)).tolist():
        calm = paths_after(shock, 0.0)
        for name, size in _SIZES.items():
            differences = paths_after(shock, size) - calm
            is_solved = np.isfinite(differences[:, -1]).all(axis=-1)
            if 1 - is_solved.mean() > _MOST_LOST:
                detail = "most paths of the responses reach a state with no solution. Lower periods, or the shocks"
                raise NoEquilibrium(Reason.INFEASIBLE, detail)
            found[name][shock] = differences[is_solved].mean(axis=0).T
            found[f"{name}_error"][shock] = standard_error(differences[is_solved]).T
    return found
