"""The equilibrium as a Markov chain on the nodes of the curve of portfolios, and its ergodic distribution."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.transition import Transition

from ..equations import Economy, economy, net_worth
from ..parameters import Parameters
from ..solver.portfolio_curve import PRICES, SAVING, Decisions, decide, holdings, padded
from ..solver.storage import curve_of, least_land


class ErgodicDistribution(NamedTuple):
    """A portfolio is a (row, node) of the curve. A state is (A, row, node): a portfolio met by a shock."""

    k: FloatArray  # of each state
    omega: FloatArray
    decisions: Decisions
    transition: Transition
    portfolios: FloatArray  # the ergodic mass of each
    mass: FloatArray  # and of each state


def ergodic_distribution(
    model: Economy, curve: FloatArray, levels: FloatArray, chances: FloatArray, least_land: float = 0.0
) -> ErgodicDistribution:
    """By Young's lottery between the curve's nodes. Farmers who hold less than `least_land` are scaled up to it."""
    rows = len(curve)
    k, debt = holdings(model, curve)
    omega = net_worth(k, debt, np.moveaxis(curve[..., PRICES:], -1, 0))
    scale = np.maximum(least_land / k, 1)
    state, k, omega = np.broadcast_arrays(np.arange(len(levels))[:, None, None], scale * k, scale * omega)
    decisions = decide(model, padded(curve), levels, state, k, omega)
    # In logs, so that the lottery adds no drift where the nodes thin out towards zero.
    moves = lottery([np.log(curve[0, :, SAVING])], [np.log(decisions.saving)], state % rows, rows)
    chance_of_state = np.broadcast_to(chances[:rows].T[:, :, None], k.shape)
    transition = Transition(chance_of_state, moves, shock_axis=0)
    portfolios = transition.ergodic()
    return ErgodicDistribution(
        k, omega, decisions, transition, portfolios.reshape(rows, -1), transition.arrivals(portfolios)
    )


def stored_distribution(p: Parameters, calibration: xr.Dataset, solution: xr.Dataset) -> ErgodicDistribution:
    levels = calibration["A"].values.copy()
    chances = calibration["transition"].values
    return ergodic_distribution(economy(p), curve_of(p, solution), levels, chances, least_land(p))
