"""The computed side of published.csv."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from creditcycles.declarations.protocols import Measure
from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.inputs import Finding, Inputs

from ..analysis.linear_responses import REPORTED, shock_names
from ..checks import walras_error
from ..parameters import Parameters
from ..simulate import simulate_unlabelled
from ..solve import roots_of, solve_unlabelled

ROUNDING = 1e-10


def _formula(sides: Callable[[Any], tuple[float, float]]) -> Measure[Parameters]:
    """A formula of the notes, in terms of the parameters and the steady state."""

    def measure(inputs: Inputs[Parameters]) -> Finding:
        run = inputs.runs["ra_cal1"]
        levels = {str(name): float(value) for name, value in run.steady_state.items()}
        computed, stated = sides(SimpleNamespace(**vars(run.p), **levels, b=float(run.calibration["b"])))
        return Finding(abs(computed / stated - 1) < ROUNDING, f"{computed:.8g}, and the formula gives {stated:.8g}")

    return measure


def _aggregate_responses(p: Parameters) -> FloatArray:
    """To productivity and to first order, of the variables that are reported before each side's own."""
    irf = simulate_unlabelled(p, solve_unlabelled(p))["irf"]
    return irf[shock_names(p.file).index("tfp"), : REPORTED.index("C")]


def _no_effect(scenario: str, **changes: Any) -> Measure[Parameters]:
    """Changing these keys leaves the aggregate responses to productivity as they were."""

    def measure(inputs: Inputs[Parameters]) -> Finding:
        run = inputs.runs[scenario]
        try:
            changed = _aggregate_responses(run.p.model_copy(update=changes))
        except NoEquilibrium as failure:
            return Finding(False, str(failure))
        gap = float(np.abs(changed - _aggregate_responses(run.p)).max())
        return Finding(gap < ROUNDING, f"responses move by {gap:.0e}")

    return measure


def _flat_land(scenario: str) -> Measure[Parameters]:
    def measure(inputs: Inputs[Parameters]) -> Finding:
        largest = float(np.abs(inputs.runs[scenario].simulation["irf"].sel(shock="tfp", variable="L")).max())
        return Finding(largest < ROUNDING, f"the largest response is {largest:.0e}")

    return measure


def _walras(inputs: Inputs[Parameters]) -> Finding:
    error = walras_error(inputs.runs["ra_cal1"])
    return Finding(error < ROUNDING, f"the relative excess demand is {error:.0e}")


def _unique(inputs: Inputs[Parameters]) -> Finding:
    run = inputs.runs["ra_cal1"]
    _, unstable, forward = roots_of(run.p)
    return Finding(
        unstable == forward,
        f"{unstable} unstable roots for {forward} forward-looking variables, with (3) in every state",
    )


def _timing(inputs: Inputs[Parameters]) -> Finding:
    two, four = (int(inputs.runs[name].simulation["peak_period"]) for name in ("ra_cal2", "ra_cal2_sigma4"))
    return Finding(two != four, f"output peaks in period {four} in place of {two}")


MEASURES: dict[str, Measure[Parameters]] = {
    "binds": _formula(lambda s: (s.mu, s.beta_l - s.beta)),
    "walras": _walras,
    "capital_output": _formula(lambda s: (s.K / s.Y, s.alpha * s.beta / (1 - s.beta * (1 - s.delta)))),
    "land_price": _formula(lambda s: (s.Q, s.beta * s.gamma * s.Y / s.L / (1 - s.beta_l))),
    "debt": _formula(lambda s: (s.B, s.beta_l * s.Q * s.L)),
    "lender_consumption": _formula(lambda s: (s.Cl, s.beta * s.gamma * s.Y)),
    "equation_20": _formula(
        lambda s: (
            s.beta * s.gamma * s.Y / s.L,
            s.beta_l * s.b * (s.land / 2) ** -s.sigma_w * (s.beta * s.gamma * s.Y) ** s.sigma_l,
        )
    ),
    "total_land": _no_effect("rn_cal1", land=1.0),
    "weight_b": _no_effect("rn_cal1", land_ratio=3.0),
    "unique": _unique,
    "flat_land_cal1": _flat_land("ra_cal1"),
    "flat_land_cal2": _flat_land("ra_cal2"),
    "eq38_neutral": _no_effect("rn_cal1", printed_eq38=True),
    "eq38_averse": _no_effect("ra_cal1", printed_eq38=True),
    "sigma4_timing": _timing,
}
