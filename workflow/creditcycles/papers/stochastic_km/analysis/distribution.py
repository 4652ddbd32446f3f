"""The equilibrium as a Markov chain on the nodes of the curve of portfolios, and its ergodic distribution."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.transition import Transition

from ..equations import Economy, economy, net_worth
from ..parameters import Parameters
from ..solver.portfolio_curve import PRICES, SAVING, Decisions, decide, holdings, padded
from ..solver.storage import curve_of, least_land


class ErgodicDistribution(NamedTuple):
    """A portfolio is a (row, node) of the curve. A state is (A, row, node): a portfolio met by a shock."""

    k: Array  # of each state
    omega: Array
    decisions: Decisions
    transition: Transition
    portfolios: Array  # the ergodic mass of each
    mass: Array  # and of each state


def ergodic_distribution(
    m: Economy, curve: Array, levels: Array, chances: Array, least_land: float = 0.0
) -> ErgodicDistribution:
    """Farmers who hold less than `least_land` are scaled up to it."""
    rows = len(curve)
    k, debt = holdings(m, curve)
    omega = net_worth(k, debt, np.moveaxis(curve[..., PRICES:], -1, 0))
    scale = np.maximum(least_land / k, 1)
    state, k, omega = np.broadcast_arrays(np.arange(len(levels))[:, None, None], scale * k, scale * omega)
    decisions = decide(m, padded(curve), levels, state, k, omega)
    # In logs, so that the lottery adds no drift where the nodes thin out towards zero.
    moves = lottery([np.log(curve[0, :, SAVING])], [np.log(decisions.saving)], state % rows, rows)
    transition = Transition(np.broadcast_to(chances[:rows].T[:, :, None], k.shape), moves, shock_axis=0)
    portfolios = transition.ergodic()
    return ErgodicDistribution(
        k, omega, decisions, transition, portfolios.reshape(rows, -1), transition.arrivals(portfolios)
    )


def stored_distribution(p: Parameters, calibration: xr.Dataset, solution: xr.Dataset) -> ErgodicDistribution:
    levels, chances = calibration["A"].values.copy(), calibration["transition"].values
    return ergodic_distribution(economy(p), curve_of(p, solution), levels, chances, least_land(p))
