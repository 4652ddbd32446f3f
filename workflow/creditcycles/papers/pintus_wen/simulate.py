"""Responses to productivity and to θ, and what the roots say of booms and busts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium
from creditcycles.file_models import own_results
from creditcycles.file_models.results import caveats_of_own_stages, model_of
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import cycle
from creditcycles.papers.labels import arrays_of, caveat, dataset, quantity, responses

from .analysis.linear_responses import (
    LENDER_CONSUMPTION,
    MULTIPLIER,
    OUTPUT,
    SHOCK_NAMES,
    faults,
    reporting,
    shock_names,
)
from .parameters import Parameters
from .solve import solve_unlabelled

PEAK_WINDOW = 80  # periods in which peaks and faults are looked for, however few are reported
RELATIVE = "x/x* − 1"  # the unit of a nonlinear method's responses, which to first order is the log deviation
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
    roots = []
    failures = []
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
    """A warning on a response that spans `low` to `high`, or else nothing."""
    found = faults(low, high, p.land_ratio)
    if not found:
        return ""
    if not p.is_linear:
        implied = " and ".join(found)
        text = f"{shock} shock of {100 * size:g}%: too large for method: {p.method}. Its response implies {implied}."
        return caveat(text, f"irf*({shock})", *SCALING_WITH.get(shock, ()))

    # A risk-neutral lender's consumption enters no other equation. At low θ it is tiny, so its log moves far.
    others_low = [0.0 if i == LENDER_CONSUMPTION else x for i, x in enumerate(low)]
    others_high = [0.0 if i == LENDER_CONSUMPTION else x for i, x in enumerate(high)]
    if p.sigma_l == 0 and not faults(others_low, others_high, p.land_ratio):
        what = "the lender's consumption to be read in logs"
        affected: tuple[str, ...] = ("irf(Cl)",)
    else:
        what = "a first-order solution"
        affected = (f"irf({shock})", *SCALING_WITH.get(shock, ()))
    implied = " and ".join(found)
    return caveat(
        f"{shock} shock of {100 * size:g}%: too large for {what}. The linear response implies {implied}.", *affected
    )


def _results(
    p: Parameters, linear: Mapping[str, Any], sizes: list[float], irf: FloatArray, output_per_unit: FloatArray
) -> dict[str, Any]:
    """From the `linear` solution, the responses `irf` to shocks of these `sizes`, and that of output to a unit."""
    shocks = shock_names(p.file)
    low = irf.min(axis=2).tolist()
    high = irf.max(axis=2).tolist()
    warnings = [_too_large(p, *each) for each in zip(shocks, sizes, low, high, strict=True)]
    if p.is_linear:
        warnings += caveats_of_own_stages(p.file, uses=("stderr", "variance"))
    output = output_per_unit[:PEAK_WINDOW]
    persistence, cycle_length = cycle(_endogenous_roots(p, linear))
    arrays = {
        "irf": irf[:, :, : p.periods],
        "cycle_length": cycle_length,
        "persistence": persistence,
        "amplification": output.max(),
        "peak_period": output.argmax() + 1,
        "bust": output.min(),
        "lowest_multiplier": 1 + min(low[shocks.index("tfp")][MULTIPLIER], 0),
        "residual": linear["residual"],
        "iterations": 0,
    }
    if p.exact_paths:
        arrays |= _exact(p, sizes, warnings)
    return arrays | {"warning": "\n".join(filter(None, warnings))}


def _unit_responses(p: Parameters, linear: Mapping[str, Any]) -> FloatArray:
    periods = max(p.periods, PEAK_WINDOW)
    return reporting(p.file).unit_responses(linear["transition"], linear["impact"], linear["rest"], periods)


def simulate_unlabelled(p: Parameters, solution: Mapping[str, Any]) -> dict[str, Any]:
    sizes = model_of(p).shock_sizes
    unit = _unit_responses(p, solution)
    irf = unit * np.array(sizes)[:, None, None]
    return _results(p, solution, sizes, irf, unit[shock_names(p.file).index("tfp"), OUTPUT])


def label(arrays: Mapping[str, Any]) -> xr.Dataset:
    file = arrays["file"]
    irf, coords = responses(arrays["irf"], shock_names(file), reporting(file).names, "log deviation")
    others = {name: quantity(arrays[name], *about) for name, about in LABELS.items() if name in arrays}
    return dataset(
        {"irf": irf, **others},
        coords,
        residual=arrays["residual"],
        iterations=arrays["iterations"],
        warnings=str(arrays["warning"]).splitlines(),
    )


def _by_another_method(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    """The paper's own results from the method's responses, beside all that the method reports."""
    # The expected return needs one period more.
    shared = own_results.shared_simulation(p, calibration, steady, solution, max(p.periods, PEAK_WINDOW) + 1)
    sizes = model_of(p).shock_sizes
    in_levels, opposite = own_results.signed_responses(shared, np.sign(sizes))
    linear = solve_unlabelled(p)
    report = reporting(p.file)
    irf = report.of_level_responses(in_levels, linear["rest"])

    tfp = shock_names(p.file).index("tfp")
    if sizes[tfp]:
        output_per_unit = irf[tfp, OUTPUT] / sizes[tfp]
    else:  # the limit of a small shock
        output_per_unit = _unit_responses(p, linear)[tfp, OUTPUT]
    own = label(_results(p, linear, sizes, irf, output_per_unit) | {"file": p.file})
    own["irf"].attrs["units"] = RELATIVE
    negative = report.of_level_responses(opposite, linear["rest"])[..., : p.periods]
    own["irf_negative"] = quantity(
        negative, "response to the opposite shock", RELATIVE, ("shock", "variable", "period")
    )
    return own_results.beside(own, shared, SHOCK_NAMES)


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    if not p.is_linear:
        return _by_another_method(p, calibration, steady, solution)
    return label(simulate_unlabelled(p, arrays_of(solution)) | {"file": p.file})
