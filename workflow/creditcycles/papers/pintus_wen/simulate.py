"""Responses to productivity and to θ, and what the roots say of booms and busts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium
from creditcycles.file_models.results import caveats_of_own_stages, model_of
from creditcycles.numerics.qz import cycle
from creditcycles.papers.labels import arrays_of, caveat, dataset, quantity, responses

from .analysis.linear_responses import LENDER_CONSUMPTION, MULTIPLIER, OUTPUT, faults, reporting, shock_names
from .parameters import Parameters

PEAK_WINDOW = 80  # periods in which peaks and faults are looked for, however few are reported
SCALING_WITH = {"tfp": ("lowest_multiplier",)}  # besides its responses; the other results are per unit of shock

LABELS: dict[str, tuple[Any, ...]] = {
    "cycle_length": ("cycle length (NaN if no cycle)", "periods"),
    "persistence": ("persistence: largest endogenous stable root", "1"),
    "amplification": ("amplification: peak of output over shock", "1"),
    "peak_period": ("period in which output peaks", "periods"),
    "bust": ("bust: trough of output over shock", "1"),
    "lowest_multiplier": ("lowest Φ/Φ* after the productivity shock", "1"),
    "exact_irf": (
        "nonlinear response (NaN where a shock has no path)",
        "log deviation",
        ("shock", "variable", "period"),
    ),
    "exact_mu": ("multiplier Φ/Λ on the nonlinear path", "1", ("shock", "period")),
    "exact_slack": ("unused part of the credit limit on the nonlinear path", "share", ("shock", "period")),
}


def _endogenous_roots(p: Parameters, solution: Mapping[str, Any]) -> list[complex]:
    roots = (solution["root_real"] + 1j * solution["root_imag"]).tolist()
    for persistence in (p.rho_a, p.rho_theta):
        nearest = min(roots, key=lambda root: abs(root - persistence))
        if abs(nearest - persistence) < 1e-6:
            roots.remove(nearest)
    return roots


def _exact(p: Parameters, sizes: list[float], warnings: list[str]) -> dict[str, Any]:
    """One shock's lack of a path does not take away the other's."""
    from .solver.exact_paths import exact_path  # late: numba takes longer to load than the linear model to solve

    names = shock_names(p.file)
    arrays: dict[str, Any] = {
        "exact_irf": np.full((len(names), len(reporting(p.file).names), p.periods), np.nan),
        "exact_mu": np.full((len(names), p.periods), np.nan),
        "exact_slack": np.full((len(names), p.periods), np.nan),
    }
    roots, failures = [], []
    for row, shocks in enumerate(np.diag(sizes)):
        try:
            path = exact_path(p, shocks)
        except NoEquilibrium as failure:
            failures.append(failure)
            warnings.append(
                caveat(f"{names[row]} shock: the nonlinear path is NaN, {failure}.", f"exact_*({names[row]})")
            )
            continue
        roots.append(path["root"])
        for name, values in arrays.items():
            values[row] = path[name]
    if failures and len(failures) == np.count_nonzero(sizes):
        raise failures[0]
    return arrays | {
        "residual": max(root.residual for root in roots),
        "iterations": sum(root.iterations for root in roots),
    }


def _too_large(p: Parameters, shock: str, size: float, low: list[float], high: list[float]) -> str:
    """A warning on a linear response that spans `low` to `high`, or else nothing."""
    if not (found := faults(low, high, p.land_ratio)):
        return ""
    what, affected = "a first-order solution", (f"irf({shock})", *SCALING_WITH.get(shock, ()))
    # A risk-neutral lender's consumption enters no other equation. At low θ it is tiny, so its log moves far.
    low, high = ([0.0 if i == LENDER_CONSUMPTION else x for i, x in enumerate(side)] for side in (low, high))
    if p.sigma_l == 0 and not faults(low, high, p.land_ratio):
        what, affected = "the lender's consumption to be read in logs", ("irf(Cl)",)
    implied = " and ".join(found)
    return caveat(
        f"{shock} shock of {100 * size:g}%: too large for {what}. The linear response implies {implied}.", *affected
    )


def simulate_unlabelled(p: Parameters, solution: Mapping[str, Any]) -> dict[str, Any]:
    shocks, sizes = shock_names(p.file), model_of(p).shock_sizes
    periods, tfp = max(p.periods, PEAK_WINDOW), shocks.index("tfp")
    unit = reporting(p.file).unit_responses(solution["transition"], solution["impact"], solution["rest"], periods)
    irf = unit * np.array(sizes)[:, None, None]
    low, high = irf.min(axis=2).tolist(), irf.max(axis=2).tolist()
    warnings = [_too_large(p, *each) for each in zip(shocks, sizes, low, high, strict=True)]
    warnings += caveats_of_own_stages(p.file, uses=("stderr", "variance"))
    output = unit[tfp, OUTPUT, :PEAK_WINDOW]
    persistence, cycle_length = cycle(_endogenous_roots(p, solution))
    arrays = {
        "irf": irf[:, :, : p.periods],
        "cycle_length": cycle_length,
        "persistence": persistence,
        "amplification": output.max(),
        "peak_period": output.argmax() + 1,
        "bust": output.min(),
        "lowest_multiplier": 1 + min(low[tfp][MULTIPLIER], 0),
        "residual": solution["residual"],
        "iterations": 0,
    }
    if p.exact_paths:
        arrays |= _exact(p, sizes, warnings)
    return arrays | {"warning": "\n".join(filter(None, warnings))}


def label(arrays: Mapping[str, Any]) -> xr.Dataset:
    irf, coords = responses(
        arrays["irf"], shock_names(arrays["file"]), reporting(arrays["file"]).names, "log deviation"
    )
    return dataset(
        {"irf": irf} | {name: quantity(arrays[name], *about) for name, about in LABELS.items() if name in arrays},
        coords,
        residual=arrays["residual"],
        iterations=arrays["iterations"],
        warnings=str(arrays["warning"]).splitlines(),
    )


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    return label(simulate_unlabelled(p, arrays_of(solution)) | {"file": p.file})
