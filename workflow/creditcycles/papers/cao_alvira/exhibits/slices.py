"""The policy along farmers' land, at one loan: what the paper's figures and claims are about."""

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.inputs import Run

from ..parameters import Parameters
from ..solver.policy import outcome
from ..solver.storage import restore

LOAN = 2.25  # the paper does not say which; this is the node of its mesh at which its claims come closest


def along_land(run: Run[Parameters], h: FloatArray | None = None, loan: float = LOAN) -> xr.Dataset:
    """Over (A, h), by default across the paper's mesh; NaN where the solution does not reach."""
    policy = restore(run.p, run.calibration, run.solution)
    land = np.linspace(run.p.mesh_h[0], run.p.mesh_h[-1], 251) if h is None else h
    i, h = np.meshgrid(np.arange(len(policy.setting.a)), land, indexing="ij")
    b = np.full_like(h, loan)
    with np.errstate(all="ignore"):
        known = policy.answers(i, h, b)
        values = outcome(policy, i, h, b, policy.act(i, h, b))
    variables = {name: (("A", "h"), np.where(known, x, np.nan)) for name, x in values.items()}
    return xr.Dataset(variables, {"A": policy.setting.a, "h": land})


def at_mean_productivity(run: Run[Parameters], h: FloatArray | None = None, loan: float = LOAN) -> xr.Dataset:
    return along_land(run, h, loan).isel(A=run.p.states // 2)
