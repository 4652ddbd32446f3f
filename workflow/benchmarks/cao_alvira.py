"""The usury model at a ceiling of 1.0175, beside compiled plain time iteration.

Both sides are timed from the steady state to the policy functions, and judged at the same states. The
peer is given a grid that just holds the ergodic set; the product has to find its own.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.harness import Comparison, Timing, measure
from benchmarks.reference_solvers.cao_alvira import Plain, time_iteration
from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.analysis.accuracy import fine_distribution, sample
from creditcycles.papers.cao_alvira.calibrate import calibrate
from creditcycles.papers.cao_alvira.equations import Setting, setting
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.cao_alvira.solver.adaptive_mesh import equilibrium
from creditcycles.papers.cao_alvira.solver.collocation import Collocation
from creditcycles.papers.cao_alvira.solver.policy import euler_error
from creditcycles.papers.cao_alvira.steady_state import steady_state

ERROR = "mean Euler residual on the ergodic set"
P = Parameters(usury_rate=1.0175)
LAND = (0.225, 0.37)
REMOVED = (0.0, 0.6)


class Grid(NamedTuple):
    lands: int
    removed: int
    tolerance: float


# Elements and tolerance of the product, and a grid on which the peer comes close to its error, from above.
MATCHES = (
    ("the default mesh", P.elements, P.tolerance, Grid(641, 9, 1e-8)),
    ("the coarsest mesh with an error under 1e-6", 4, 1e-7, Grid(281, 3, 1e-7)),
)


@cache
def _economy() -> tuple[Setting, xr.Dataset]:
    calibration = calibrate(P)
    return setting(P, calibration), steady_state(P, calibration)


def product(elements: int, tolerance: float) -> Collocation:
    return equilibrium(*_economy(), elements, tolerance).policy


def _plain(grid: Grid) -> Plain:
    lands = np.linspace(*LAND, grid.lands)
    removed = np.linspace(*REMOVED, grid.removed)
    return time_iteration(*_economy(), lands, removed, grid.tolerance)


@cache
def _truth() -> tuple[tuple[Array, ...], Array]:
    """States that represent the ergodic distribution, and the price of land there on a very fine mesh."""
    policy, _, survey = equilibrium(*_economy(), 24, 1e-11)
    run = fine_distribution(policy, np.array([survey.span(0), survey.span(1)]), 601)
    nodes = sample(run, 20_000)
    return tuple(x[nodes] for x in run.states), run.action.q[nodes]


def _error(timing: Timing) -> float:
    return float(euler_error(_economy()[0], timing.answer.act, *_truth()[0]).mean())


def _price(timing: Timing) -> Array:
    return timing.answer.act(*_truth()[0]).q


def compare() -> list[Comparison]:
    rows = []
    for name, elements, tolerance, grid in MATCHES:
        ours = measure(product, elements, tolerance, repeats=7)
        peer = measure(_plain, grid, repeats=1)
        rows.append(
            Comparison(
                work=f"Usury model, ceiling 1.0175, {name}",
                peer=f"compiled plain time iteration, {grid.lands} × {grid.removed} points",
                target="20 times faster at equal error; mean Euler residual under 1e-6",
                seconds=ours.seconds,
                peer_seconds=peer.seconds,
                met=peer.seconds >= 20 * ours.seconds and _error(ours) < min(1e-6, _error(peer)),
                megabytes=ours.megabytes,
                peer_megabytes=peer.megabytes,
                error=float(np.abs(_price(ours) / _price(peer) - 1).max()),
                error_allowed=1e-4,
                note=f"Mean Euler residual {_error(ours):.1e}; the peer's is {_error(peer):.1e} after "
                f"{peer.answer.sweeps} sweeps. The error is the largest relative gap in the price of land.",
            )
        )
    return rows


def convergence() -> pd.DataFrame:
    def row(method: str, timing: Timing, nodes: Any) -> dict[str, Any]:
        gap = float(np.abs(_price(timing) / _truth()[1] - 1).max())
        measured = {"seconds": timing.seconds, "error": _error(timing), "largest_price_error": gap}
        return {"method": method, "nodes": int(np.prod(nodes)), **measured}

    rows = []
    for elements in (2, 3, 4, 6, 8, 12, 16):
        timing = measure(product, elements, P.tolerance)
        rows.append(row("converged", timing, timing.answer.shape))
    for grid in (
        Grid(15, 3, 1e-6),
        Grid(29, 3, 1e-6),
        Grid(57, 3, 1e-7),
        Grid(113, 3, 1e-7),
        Grid(281, 3, 1e-7),
    ):
        timing = measure(_plain, grid, repeats=1)
        rows.append(row("plain time iteration", timing, timing.answer.table.shape[:3]))
    return pd.DataFrame(rows)
