"""What we compute for each row of published.csv."""

import numpy as np
import xarray as xr

from creditcycles.declarations.protocols import Measure
from creditcycles.papers.inputs import Finding, Inputs, require

from ..parameters import Parameters
from .slices import LOAN, at_mean_productivity

# Claims on a binding ceiling are scored up to this land. Further up μ is negative, and the model does not hold.
LAND = 0.40


def _state(position: float) -> Measure[Parameters]:
    def measure(inputs: Inputs[Parameters]) -> float:
        states = inputs.runs["baseline"].calibration["A"].values
        return float(states[int(position * (len(states) - 1))])

    return measure


def _variance(inputs: Inputs[Parameters]) -> float:
    """Of the chain's own innovation."""
    return float(inputs.runs["baseline"].calibration["chain_innovation_sd"]) ** 2


def _elements(inputs: Inputs[Parameters]) -> float:
    solution = inputs.runs["galerkin"].solution
    require(solution, "node_h", "method: galerkin")
    sizes = solution.sizes
    return (sizes["node_h"] - 1) * (sizes["node_b"] - 1) * sizes["A"]


def _newton(inputs: Inputs[Parameters]) -> Finding:
    solved = inputs.runs["galerkin_ceiling"].solution.attrs
    evidence = f"residual {solved['residual']:.0e} after {solved['iterations']} steps, with the ceiling"
    return Finding(solved["residual"] < 1e-7, evidence)


def _inside(inputs: Inputs[Parameters]) -> Finding:
    run = inputs.runs["baseline"]
    mass = run.simulation["distribution"]
    h = mass["h"]
    b = mass["b"]
    on_mesh = (run.p.mesh_h[0] < h) & (h < run.p.mesh_h[-1]) & (run.p.mesh_b[0] < b) & (b < run.p.mesh_b[-1])
    evidence = f"h from {h.values[0]:.3f} to {h.values[-1]:.3f}, b from {b.values[0]:.2f} to {b.values[-1]:.2f}"
    return Finding(float(mass.where(~on_mesh).sum()) < 1e-9, evidence)


def _accurate(inputs: Inputs[Parameters]) -> Finding:
    h = np.array(inputs.runs["galerkin_ceiling"].p.mesh_h)
    coarse, fine = (at_mean_productivity(inputs.runs[name], h) for name in ("galerkin_ceiling", "paper_ceiling"))
    price, land = (float(np.abs(coarse[name] / fine[name] - 1).max()) for name in ("q", "h_next"))
    return Finding(max(price, land) < 0.01, f"q is off by up to {price:.1%} and h' by {land:.1%}")


def _benchmark_slack(inputs: Inputs[Parameters]) -> Finding:
    largest = float(inputs.runs["baseline"].solution["slack"].max())
    return Finding(largest == 0, f"largest Π is {largest:g}")


def _with_and_without_ceiling(inputs: Inputs[Parameters]) -> tuple[xr.Dataset, xr.Dataset, xr.DataArray]:
    """The policy without and with the paper's ceiling, and where the free rate exceeds that ceiling."""
    land = np.linspace(inputs.runs["baseline"].p.mesh_h[0], LAND, 176)
    free, capped = (at_mean_productivity(inputs.runs[name], land) for name in ("baseline", "paper_ceiling"))
    binds = (free["R"] > inputs.runs["paper_ceiling"].p.usury_rate) & capped["R"].notnull()
    return free, capped, binds


def _threshold(inputs: Inputs[Parameters]) -> float:
    free = at_mean_productivity(inputs.runs["baseline"]).dropna("h")
    return float(np.interp(inputs.runs["paper_ceiling"].p.usury_rate, free["R"], free["h"], right=np.nan))


def _multiplier(inputs: Inputs[Parameters]) -> Finding:
    _, capped, binds = _with_and_without_ceiling(inputs)
    holds = bool(binds.any() and ((capped["slack"] > 0) == binds).all())
    return Finding(holds, f"Π reaches {float(capped['slack'].max()):.2f} by h = {LAND:.2f}, at b = {LOAN}")


def _effect(name: str, sign: int) -> Measure[Parameters]:
    def measure(inputs: Inputs[Parameters]) -> Finding:
        free, capped, binds = _with_and_without_ceiling(inputs)
        change = (capped[name] / free[name] - 1).values[binds.values]
        if not change.size:
            return Finding(False, f"the ceiling does not bind up to h = {LAND:.2f} at b = {LOAN}")
        evidence = f"{change[-1]:+.1%} at h = {free['h'].values[binds.values][-1]:.2f}, b = {LOAN}"
        return Finding(bool((sign * change > 0).all()), evidence)

    return measure


def _asymmetry(inputs: Inputs[Parameters]) -> Finding:
    free, capped = (
        inputs.runs[name].simulation["irf"].sel(variable="b", period=1).values for name in ("baseline", "ceiling")
    )
    evidence = f"{capped[0]:+.2%} and {capped[1]:+.2%} with it, {free[0]:+.2%} and {free[1]:+.2%} without"
    return Finding(bool(abs(capped.sum()) > abs(free.sum())), evidence)


MEASURES: dict[str, Measure[Parameters]] = {
    "state_low": _state(0),
    "state_middle": _state(0.5),
    "state_high": _state(1),
    "variance": _variance,
    "elements": _elements,
    "newton": _newton,
    "inside": _inside,
    "accurate": _accurate,
    "benchmark_slack": _benchmark_slack,
    "threshold": _threshold,
    "multiplier": _multiplier,
    "price_falls": _effect("q", -1),
    "land_rises": _effect("h_next", +1),
    "rate_capped": _effect("R", -1),
    "farmers_work": _effect("n_f", +1),
    "gatherers_work": _effect("n_g", +1),
    "asymmetry": _asymmetry,
}
