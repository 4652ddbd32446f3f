"""The stochastic Kiyotaki–Moore model beside its source's method, compiled."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.harness import Comparison, Timing, measure
from benchmarks.reference_solvers.stochastic_km import Plain, time_iteration
from creditcycles.papers.stochastic_km.calibrate import calibrate
from creditcycles.papers.stochastic_km.equations import economy
from creditcycles.papers.stochastic_km.parameters import Parameters
from creditcycles.papers.stochastic_km.simulate import simulate
from creditcycles.papers.stochastic_km.solve import solve
from creditcycles.papers.stochastic_km.steady_state import steady_state

ERROR = "mean Euler error on the ergodic set"
PEER = "compiled plain time iteration, 41 × 40 points"


def _earlier(p: Parameters) -> tuple[xr.Dataset, xr.Dataset]:
    calibration = calibrate(p)
    return calibration, steady_state(p, calibration)


def _product(keys: dict[str, Any]) -> xr.Dataset:
    p = Parameters(**keys)
    return solve(p, *_earlier(p))


def _plain() -> Plain:
    p = Parameters()
    calibration, steady = _earlier(p)
    return time_iteration(
        economy(p), calibration["A"].values.copy(), calibration["transition"].values, float(steady["q"])
    )


def _timed(**keys: Any) -> tuple[Timing, xr.Dataset]:
    """The solve alone is timed; the simulation that judges it is not."""
    p = Parameters(**keys)
    timing = measure(_product, keys)
    return timing, simulate(p, *_earlier(p), timing.answer)


def compare() -> list[Comparison]:
    peer = measure(_plain, repeats=1)
    on_grid, coarse = _timed(method="published")
    converged, fine = _timed()
    apart = max(
        float(np.abs(on_grid.answer["q"].values / peer.answer.q - 1).max()),
        float(np.abs(on_grid.answer["k_next"].values - peer.answer.k_next).max()),
    )
    error = float(fine["euler_error"])
    return [
        Comparison(
            work="Stochastic Kiyotaki–Moore, on the published grid",
            peer=PEER,
            target="10 times faster",
            seconds=on_grid.seconds,
            peer_seconds=peer.seconds,
            met=peer.seconds >= 10 * on_grid.seconds,
            megabytes=on_grid.megabytes,
            peer_megabytes=peer.megabytes,
            error=apart,
            error_allowed=1e-3,
            note=f"The peer takes {peer.answer.sweeps} sweeps to a change of 1e-6. "
            "The error is the largest gap at a node, in land chosen or relative in its price.",
        ),
        Comparison(
            work="Stochastic Kiyotaki–Moore, converged",
            peer=PEER,
            target="mean Euler error of 1e-4 in no more than the peer's time",
            seconds=converged.seconds,
            peer_seconds=peer.seconds,
            met=error <= 1e-4 and converged.seconds <= peer.seconds,
            megabytes=converged.megabytes,
            peer_megabytes=peer.megabytes,
            error=error,
            error_allowed=1e-4,
            note=f"The error is the mean Euler error; the peer's is {float(coarse['euler_error']):.1e}.",
        ),
    ]


def convergence() -> pd.DataFrame:
    rows = []
    grids: list[dict[str, Any]] = [{"nodes": nodes} for nodes in (50, 100, 200, 400, 1000, 2000, 4000)]
    for keys in [{"method": "published"}, *grids]:
        timing, moments = _timed(**keys)
        rows.append(
            {
                "method": keys.get("method", "converged"),
                "nodes": keys.get("nodes", timing.answer.sizes["k"] * timing.answer.sizes["omega"]),
                "seconds": timing.seconds,
                "error": float(moments["euler_error"]),
                **{name: float(moments[name]) for name in ("binding_frequency", "mean_k", "sd_k", "asymmetry")},
            }
        )
    return pd.DataFrame(rows)
