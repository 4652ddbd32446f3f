"""The computed side of published.csv."""

import numpy as np

from creditcycles.declarations.protocols import Measure
from creditcycles.papers.inputs import Finding, Inputs, require

from ..parameters import Parameters


def _result(scenario: str, stage: str, name: str, scale: float = 1) -> Measure[Parameters]:
    return lambda inputs: scale * float(getattr(inputs.runs[scenario], stage)[name])


def _kept_guess(inputs: Inputs[Parameters]) -> float:
    return float(require(inputs.runs["notebook"].solution, "kept_guess", "method: shooting"))


def _shot_last(inputs: Inputs[Parameters]) -> float:
    solution = inputs.runs["notebook"].solution.sel(variable="q")
    return float(solution["rest"] * (1 + solution["path"][-1]))


def _cycles(inputs: Inputs[Parameters]) -> Finding:
    land = inputs.runs["baseline"].solution["path"].sel(variable="K").values[:100]
    crossings = int((np.diff(np.sign(land)) != 0).sum())
    return Finding(crossings >= 2, f"land crosses its steady state {crossings} times in 100 periods")


def _returns(inputs: Inputs[Parameters]) -> Finding:
    path = np.abs(inputs.runs["notebook"].solution["path"].values)
    left = path[-1].max() / path.max()
    return Finding(left < 0.01, f"{left:.2%} of the largest deviation is left in period {len(path)}")


MEASURES: dict[str, Measure[Parameters]] = {
    **{f"{name}_star": _result("notebook_nu", "steady_state", name) for name in "qKB"},
    "nu": _result("notebook_nu", "calibration", "nu"),
    "elasticity_prose": _result("baseline", "steady_state", "elasticity"),
    "elasticity_code": _result("notebook_nu", "steady_state", "elasticity"),
    "kept_guess": _kept_guess,
    "shot_first": _result("notebook", "simulation", "first_price"),
    "shot_last": _shot_last,
    "shot_gap": _result("notebook", "solution", "residual"),
    "exact_first": _result("notebook_nu", "simulation", "first_price"),
    "impact_prose": _result("baseline", "simulation", "impact_q", 100),
    "impact_code": _result("notebook_nu", "simulation", "impact_q", 100),
    "cycles": _cycles,
    "returns": _returns,
    **{name: _result("baseline", "simulation", name, 100) for name in ("impact_K", "impact_B", "peak_K", "peak_B")},
    **{name: _result("baseline", "simulation", name) for name in ("peak_K_period", "peak_B_period", "cycle_length")},
}
