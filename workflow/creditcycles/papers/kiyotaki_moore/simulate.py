"""The responses, their peaks, and the linear approximation beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.file_models import own_results
from creditcycles.file_models.results import caveats_of_own_stages
from creditcycles.model.linearisation import relative_scale
from creditcycles.numerics.perfect_foresight import extended
from creditcycles.numerics.qz import cycle, propagate
from creditcycles.papers.labels import arrays_of, caveat, dataset, quantity, responses

from .parameters import OWN_METHODS, Parameters
from .solve import linear_arrays
from .solver.fold import lowest_shock
from .steady_state import DEBT, LAND, PRICE, VARIABLES, rest_of

_PEAK_WINDOW = 100  # periods in which another method's peaks are looked for, however few are reported
_ROUNDING = 1e-9

SCALARS = {
    "impact_q": ("land price on impact", "fraction"),
    "impact_K": ("farmers' land on impact", "fraction"),
    "impact_B": ("farmers' debt on impact", "fraction"),
    "peak_K": ("largest response of land", "fraction"),
    "peak_B": ("largest response of debt", "fraction"),
    "peak_K_period": ("period of land's largest response", "periods"),
    "peak_B_period": ("period of debt's largest response", "periods"),
    "first_price": ("land price in period 1", "fruit per unit of land"),
    "linear_impact_q": ("land price on impact, to first order", "fraction"),
    "persistence": ("modulus of the largest stable root", "1"),
    "cycle_length": ("cycle length (NaN if no cycle)", "periods"),
    "lowest_shock": ("lowest shock that has a path (NaN if below −100%)", "fraction of a"),
}


def _highest_loan_to_value(p: Parameters, solution: Mapping[str, Any]) -> float:
    """Repayments over the value of farmers' land when they fall due."""
    q, K, B = solution["rest"][: len(VARIABLES)]
    ratio = 1 + solution["path"]
    relative = ratio[:-1, DEBT] / (ratio[1:, PRICE] * ratio[:-1, LAND])
    return p.rate * B / (q * K) * relative.max()


def simulate_unlabelled(p: Parameters, solution: Mapping[str, Any]) -> dict[str, Any]:
    path = solution["path"]  # (period, variable)
    transition = solution["transition"]
    declared = len(p.file.variables)
    linear = propagate(transition, p.shock * solution["impact"], p.periods)
    peaks = np.abs(path).argmax(axis=0)
    persistence, cycle_length = cycle((solution["root_real"] + 1j * solution["root_imag"]).tolist())

    warnings = []
    loan_to_value = _highest_loan_to_value(p, solution)
    if loan_to_value > 1 + _ROUNDING:
        text = f"Repayments reach {loan_to_value:.4f} times the value of farmers' land, which no lender would accept."
        warnings.append(caveat(text, "irf", "impact_*", "peak_*", "first_price"))
    if p.method in OWN_METHODS:
        warnings += caveats_of_own_stages(p.file, uses=("foreseen",))
    return {
        "irf": extended(path, transition, p.periods).T[None, :declared],
        "linear_irf": linear.T[None, :declared],
        **{f"impact_{name}": path[0, column] for column, name in enumerate(VARIABLES)},
        "peak_K": path[peaks[LAND], LAND],
        "peak_B": path[peaks[DEBT], DEBT],
        "peak_K_period": peaks[LAND] + 1,
        "peak_B_period": peaks[DEBT] + 1,
        "first_price": solution["rest"][PRICE] * (1 + path[0, PRICE]),
        "linear_impact_q": linear[0, PRICE],
        "persistence": persistence,
        "cycle_length": cycle_length,
        **{name: solution[name] for name in ("lowest_shock", "residual", "iterations") if name in solution},
        "warning": "\n".join(warnings),
    }


def label(arrays: Mapping[str, Any]) -> xr.Dataset:
    irf, coords = responses(arrays["irf"], ["tfp"], list(arrays["file"].variables), "x/x* − 1")
    linear = quantity(arrays["linear_irf"], "impulse response, to first order", "x/x* − 1", tuple(coords))
    scalars = {name: quantity(arrays[name], *about) for name, about in SCALARS.items() if name in arrays}
    return dataset(
        {"irf": irf, "linear_irf": linear, **scalars},
        coords,
        residual=arrays["residual"],
        iterations=arrays["iterations"],
        warnings=str(arrays["warning"]).splitlines(),
    )


def _by_another_method(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    """The paper's own results from the method's path, or else from its response, beside all that it reports."""
    periods = max(p.periods, _PEAK_WINDOW)
    shared = own_results.shared_simulation(p.with_a_random_harvest(), calibration, steady, solution, periods)
    levels = shared["steady_state"].values[:, None]
    if "path" in shared:
        deviations = shared["path"].values - levels
    else:
        responses_to_e, _ = own_results.signed_responses(shared, np.sign([p.shock] * len(p.file.shocks)))
        deviations = responses_to_e[list(p.file.shocks).index("e")]

    arrays = linear_arrays(p)
    count = len(levels)
    relative = np.zeros((periods, len(arrays["rest"])))
    relative[:, :count] = deviations.T / relative_scale(rest_of(p))[:count]
    arrays |= {"path": relative, "residual": shared.attrs["residual"], "iterations": shared.attrs["iterations"]}
    if p.find_fold:
        arrays["lowest_shock"] = lowest_shock(p)
    own = label(simulate_unlabelled(p, arrays) | {"file": p.file})
    return own_results.beside(own, shared, {"e": "tfp"})


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    if p.method not in OWN_METHODS:
        return _by_another_method(p, calibration, steady, solution)
    return label(simulate_unlabelled(p, arrays_of(solution)) | {"file": p.file})
