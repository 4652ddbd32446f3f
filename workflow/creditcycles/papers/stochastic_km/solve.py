"""The global solution: the curve of portfolios, and the policies that it implies on a grid in k and ω."""

import numpy as np
import xarray as xr

from creditcycles.papers.labels import axis, dataset, quantity
from creditcycles.papers.stochastic_km import bilinear
from creditcycles.papers.stochastic_km.chain import holdings
from creditcycles.papers.stochastic_km.iteration import solve_curve
from creditcycles.papers.stochastic_km.model import economy
from creditcycles.papers.stochastic_km.parameters import Parameters
from creditcycles.papers.stochastic_km.portfolios import SAVING, decide, padded
from creditcycles.papers.stochastic_km.stored import labelled
from creditcycles.papers.stochastic_km.variables import POLICIES, VARIABLES


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    m, levels, on_grid = economy(p), calibration["A"].values.copy(), p.method == "published"
    transition = calibration["transition"].values.copy()
    curve, residual, iterations = solve_curve(m, levels, transition, steady, p.nodes, p.tolerance, on_grid)
    saving = curve[0, :, SAVING]
    if on_grid:
        k, omega = bilinear.K, bilinear.OMEGA
    else:
        k = np.linspace(0, 1, 51).clip(0.001, 0.999).round(3)
        omega = np.arange(0, saving[-1], 0.0025 * np.ceil(saving[-1] / 0.3)).round(4)
    at = decide(m, padded(curve), levels, np.arange(len(levels))[:, None, None], k[:, None], omega)
    covered = (at.saving <= saving[-1]).all(axis=(0, 1))
    variables = {
        name: quantity(getattr(at, name)[..., covered], *VARIABLES[name], ("A", "k", "omega")) for name in POLICIES
    }
    for name, values in zip(("k_next", "debt"), holdings(m, curve), strict=True):
        every_row = np.resize(values, (len(levels), len(saving)))
        variables[f"portfolio_{name}"] = quantity(every_row, *VARIABLES[name], ("A", "saving"))
    return dataset(
        variables | labelled(curve),
        {name: calibration[name].variable for name in ("A", "A_next")}
        | axis("k", k, *VARIABLES["k"])
        | axis("omega", omega[covered], *VARIABLES["omega"])
        | axis("saving", saving, *VARIABLES["saving"]),
        residual=residual,
        iterations=iterations,
    )
