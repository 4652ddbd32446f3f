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

LEAST_TOLERANCE = 1e-8  # that the stated equations are held to
# The reported grid. Its nodes are rounded, so that a user can select k = 0.5.
REPORTED_LAND = np.linspace(0, 1, 51).clip(0.001, 0.999).round(3)
OMEGA_STEP = 0.0025
OMEGA_RANGE = 0.3  # the step is multiplied by the number of these ranges that the curve spans


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    model = economy(p)
    levels = calibration["A"].values.copy()
    transition = calibration["transition"].values.copy()
    on_grid = p.method == "published"
    curve, residual, iterations = solve_curve(model, levels, transition, steady, p.nodes, p.tolerance, on_grid)
    missed = typical(at_nodes(model, curve, levels, transition, on_grid))
    require_stated(missed, max(p.tolerance, LEAST_TOLERANCE), "solver/backward_step.py")

    saving = curve[0, :, SAVING]
    if on_grid:
        k = published_grid.K
        omega = published_grid.OMEGA
    else:
        k = REPORTED_LAND.copy()
        omega = np.arange(0, saving[-1], OMEGA_STEP * np.ceil(saving[-1] / OMEGA_RANGE)).round(4)
    state = np.arange(len(levels))[:, None, None]
    at = decide(model, padded(curve), levels, state, k[:, None], omega)
    # A net worth is reported only if farmers who have it never save past the highest node.
    covered = (at.saving <= saving[-1]).all(axis=(0, 1))
    variables = {
        name: quantity(getattr(at, name)[..., covered], *VARIABLES[name], ("A", "k", "omega")) for name in POLICIES
    }
    for name, values in zip(("k_next", "debt"), holdings(model, curve), strict=True):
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
