"""The responses, their peaks, and the linear approximation beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.file_models.results import caveats_of_own_stages
from creditcycles.numerics.perfect_foresight import extended
from creditcycles.numerics.qz import cycle, propagate
from creditcycles.papers.labels import arrays_of, caveat, dataset, quantity, responses

from .parameters import Parameters
from .steady_state import DEBT, LAND, PRICE, VARIABLES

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


def simulate_unlabelled(p: Parameters, solution: Mapping[str, Any]) -> dict[str, Any]:
    path, transition, (q, K, B) = solution["path"], solution["transition"], solution["rest"][: len(VARIABLES)]
    linear = propagate(transition, p.shock * solution["impact"], p.periods)
    peaks, declared = np.abs(path).argmax(axis=0), len(p.file.variables)
    persistence, cycle_length = cycle((solution["root_real"] + 1j * solution["root_imag"]).tolist())
    loan_to_value = (
        p.rate * B / (q * K) * ((1 + path[:-1, DEBT]) / ((1 + path[1:, PRICE]) * (1 + path[:-1, LAND]))).max()
    )
    beyond = f"Repayments reach {loan_to_value:.4f} times the value of farmers' land, which no lender would accept."
    warnings = [caveat(beyond, "irf", "impact_*", "peak_*", "first_price")] if loan_to_value > 1 + 1e-9 else []
    return {
        "irf": extended(path, transition, p.periods).T[None, :declared],
        "linear_irf": linear.T[None, :declared],
        **{f"impact_{name}": path[0, column] for column, name in enumerate(VARIABLES)},
        "peak_K": path[peaks[LAND], LAND],
        "peak_B": path[peaks[DEBT], DEBT],
        "peak_K_period": peaks[LAND] + 1,
        "peak_B_period": peaks[DEBT] + 1,
        "first_price": q * (1 + path[0, PRICE]),
        "linear_impact_q": linear[0, PRICE],
        "persistence": persistence,
        "cycle_length": cycle_length,
        **{name: solution[name] for name in ("lowest_shock", "residual", "iterations") if name in solution},
        "warning": "\n".join([*warnings, *caveats_of_own_stages(p.file, uses=("foreseen",))]),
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


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    return label(simulate_unlabelled(p, arrays_of(solution)) | {"file": p.file})
