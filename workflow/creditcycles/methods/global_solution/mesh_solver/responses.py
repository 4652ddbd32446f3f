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
from creditcycles.numerics.distribution import lottery

_SHARPNESS = 8.0  # a next state whose innovation is off by one standard deviation counts e^8 times less
_BANDWIDTH = 0.5  # in standard deviations. It takes in three states of the coarsest chain for continuous shocks
_WELL_POSED = 1e5  # a condition number. Above it, too few outcomes are near for a parabola
_LEAST_MASS = 1e-3  # beside the mean mass of a node. Those with less are left out where each must be solved afresh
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


def _chances_at(chain: ShockChain, innovations: FloatArray, size: float) -> FloatArray:
    """As `_chances_given`. A mix of outcomes adds noise, which continuous shocks do not have.

    So for those the nearest outcomes are weighted as in a local quadratic regression, which gives the mix no variance.
    Some weights are then below zero.
    """
    mix = _chances_given(chain.transition, innovations, size)
    if not chain.is_continuous:
        return mix
    gaps = innovations - size
    nearby = chain.transition * np.exp(-((gaps / _BANDWIDTH) ** 2) / 2)
    moments = np.stack([(nearby * gaps**power).sum(axis=1) for power in range(5)], axis=-1)
    matrices = moments[:, np.add.outer(range(3), range(3))]
    is_surrounded = np.linalg.cond(matrices) < _WELL_POSED
    constant, slope, bend = np.linalg.inv(matrices[is_surrounded])[:, 0].T[..., None]
    gaps = gaps[is_surrounded]
    mix[is_surrounded] = nearby[is_surrounded] * (constant + slope * gaps + bend * gaps**2)
    return mix


def _after_an_exact_shock(
    ergodic: ErgodicDistribution, names: Sequence[str], chances: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The means of the `names` in the period of a shock, and the mass a period later.

    With one continuous shock, each row of `chances` stands for one value between the chain's states. The equations are
    solved at that very value, since a mix of states would round off a kink that lies there.
    """
    chain = ergodic.economy.chain
    mesh = ergodic.mesh
    values = chances @ chain.levels_or_logs(chain.levels)
    policy = ergodic.policy.between_chain_states(chances, np.exp(values, out=values, where=chain.in_logs))
    rows, nodes = np.nonzero(np.abs(ergodic.mass) > _LEAST_MASS / ergodic.mass.size)
    unknowns = policy.solve_at(ergodic.handed_on[rows, nodes, 0], rows)
    is_solved = np.isfinite(unknowns[:, 0])
    mass = ergodic.mass[rows, nodes][is_solved]
    mass /= mass.sum()
    unknowns = unknowns[is_solved]
    rows = rows[is_solved]

    handed_on = mesh.coordinates(policy.economy.handed_on(unknowns)[:, 0])
    landed = mass @ lottery(mesh.axes, list(handed_on.T), rows, chain.size, nodes=ergodic.nodes_sharing)
    next_mass = (chances @ chain.transition).T @ landed.reshape(ergodic.mass.shape)
    return mass @ policy.economy.values(names, unknowns, rows), next_mass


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
        shocked = _chances_at(chain, innovations, sign * spread)
        calm = _chances_at(chain, innovations, 0)
        reached[:, shock] = np.einsum("i,ij,ijv->v", chances_of_state, shocked - calm, gaps)
        if chain.grid_shape == (chain.size, 1) and np.isclose(spread, 1):
            if_shocked, mass_if_shocked = _after_an_exact_shock(ergodic, names, shocked)
            if_calm, mass_if_calm = _after_an_exact_shock(ergodic, names, calm)
            paths[shock, :, 0] = if_shocked - if_calm
            change = mass_if_shocked - mass_if_calm
        else:
            change = ergodic.transition.forward(ergodic.mass, shocked - calm)
            paths[shock, :, 0] = change.ravel() @ values
            change = ergodic.transition.forward(change)
        for period in range(1, periods):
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
