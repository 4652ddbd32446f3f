"""Generalised impulse responses: mean paths over the ergodic distribution, after a rise or a fall in one shock.

A shock of a given size changes the chain's chances for one period. The change in mass that follows is carried forward
by the transition operator, so there is no sampling error.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from creditcycles.methods.global_solution.chain import ShockChain, surprises
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution
from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.numerics.arrays import BoolArray, FloatArray

_SHARPNESS = 8.0  # a next state whose innovation is off by one standard deviation counts e^8 times less
_NOTHING_LEFT = 1e-6  # in standard deviations, of an innovation that the earlier ones explain


def _surprises_and_impulses(chain: ShockChain) -> tuple[FloatArray, FloatArray]:
    """(state, next state, variable) and (variable, shock), in units of each variable's own innovation."""
    sd = np.linalg.norm(chain.impulses, axis=1)
    sd[sd == 0] = 1
    return surprises(chain.linear_values, chain.transition) / sd, chain.impulses / sd[:, None]


def _chances_given(transition: FloatArray, innovations: FloatArray, size: float) -> FloatArray:
    """The chain's chances, given that an innovation has this size: a mix of the nearest outcomes on either side.

    `innovations` is (state, next state), as `transition` is.
    """
    with np.errstate(divide="ignore"):
        nearness = np.log(transition) - _SHARPNESS * (innovations - size) ** 2

    def nearest_among(outcomes: BoolArray) -> FloatArray:
        """A state from which none of these outcomes can happen takes the nearest of all."""
        can_happen = (outcomes & (transition > 0)).any(axis=1, keepdims=True)
        return softmax(np.where(outcomes | ~can_happen, nearness, -np.inf), axis=1)

    below = nearest_among(innovations <= size)
    above = nearest_among(innovations > size)
    mean_below = (below * innovations).sum(axis=1, keepdims=True)
    mean_above = (above * innovations).sum(axis=1, keepdims=True)
    share = np.clip((size - mean_below) / np.maximum(mean_above - mean_below, TINY), 0, 1)
    return (1 - share) * below + share * above


def mean_responses(ergodic: ErgodicDistribution, names: Sequence[str], periods: int, sign: int) -> FloatArray:
    """(shock, variable, period) after `sign` standard deviations, against paths that start with no shock."""
    chain = ergodic.economy.chain
    values = ergodic.values(names)
    chances_of_state = ergodic.mass.sum(axis=1)
    gaps, impulses = _surprises_and_impulses(chain)
    shocks_from_gaps = np.linalg.pinv(impulses)
    paths = np.zeros((impulses.shape[1], len(names), periods))
    reached = np.zeros_like(impulses)  # the mean move of each of the chain's variables that each shock did make
    for shock in np.flatnonzero(impulses.any(axis=0)):
        # This is under one if several shocks move the same variable, so that the chain cannot tell them apart.
        spread = np.sqrt(shocks_from_gaps[shock] @ impulses[:, shock])
        innovations = gaps @ shocks_from_gaps[shock] / spread
        shocked = _chances_given(chain.transition, innovations, sign * spread)
        calm = _chances_given(chain.transition, innovations, 0)
        reached[:, shock] = np.einsum("i,ij,ijv->v", chances_of_state, shocked - calm, gaps)
        change = ergodic.transition.forward(ergodic.mass, shocked - calm)
        for period in range(periods):
            paths[shock, :, period] = change.ravel() @ values
            change = ergodic.transition.forward(change)
    # A chain cannot make every move: from its top state it cannot rise. So the paths are mixed to the size wanted:
    # by least squares, reached @ mixing = sign * impulses, with the mixing as near to the identity as can be.
    mixing = np.eye(len(paths)) + np.linalg.pinv(reached) @ (sign * impulses - reached)
    return np.tensordot(mixing.T, paths, 1)


def mass_times_innovations(ergodic: ErgodicDistribution) -> list[FloatArray]:
    """For each shock, the ergodic mass of each node times the mean innovation that led to it, as a flat array.

    The innovations are made uncorrelated in their order, by Gram and Schmidt's method, and have variance one.
    """
    chain = ergodic.economy.chain
    chances = ergodic.mass.sum(axis=1)[:, None] * chain.transition
    gaps, impulses = _surprises_and_impulses(chain)
    orthonormal: list[FloatArray] = []
    for innovation in np.moveaxis(gaps @ np.linalg.pinv(impulses).T, -1, 0):
        own_part = innovation - sum(earlier * np.sum(chances * earlier * innovation) for earlier in orthonormal)
        sd = np.sqrt(np.sum(chances * own_part**2))
        orthonormal.append(own_part / sd if sd > _NOTHING_LEFT else np.zeros_like(own_part))
    return [ergodic.transition.forward(ergodic.mass, chain.transition * each).ravel() for each in orthonormal]
