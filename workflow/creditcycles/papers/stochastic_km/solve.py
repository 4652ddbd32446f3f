"""The global solution: the curve of portfolios, and the policies that it implies on a grid in k and ω."""

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import require_stated, typical
from creditcycles.papers.labels import axis, dataset, quantity

from .analysis.accuracy import at_nodes
from .equations import POLICIES, VARIABLES, economy
from .parameters import Parameters
from .solver import published_grid
from .solver.fixed_point import solve_curve
from .solver.portfolio_curve import SAVING, decide, holdings, padded
from .solver.storage import labelled


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    m, levels, on_grid = economy(p), calibration["A"].values.copy(), p.method == "published"
    transition = calibration["transition"].values.copy()
    curve, residual, iterations = solve_curve(m, levels, transition, steady, p.nodes, p.tolerance, on_grid)
    missed = typical(at_nodes(m, curve, levels, transition, on_grid))
    require_stated(missed, max(p.tolerance, 1e-8), "solver/backward_step.py")
    saving = curve[0, :, SAVING]
    if on_grid:
        k, omega = published_grid.K, published_grid.OMEGA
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
