"""How often each constraint binds under continuous shocks, for which the chain only stands.

A constraint starts to bind somewhere between two states of the chain. Counting whole states would move its frequency
in steps. So from each state that is handed on, the kink is located there by the constraint's signed unknown.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.even_chains import axis_across_kinks, shares_above_zero

if TYPE_CHECKING:
    from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution

_LEAST_MASS = 1e-10  # of a node, and the least chance of a next state from there that is worth solving afresh
_MOST_PAIRS = 3e5  # of a node and a next state of the chain. With more, a sample of the nodes stands for all
_FEWEST_NODES = 4000  # in that sample
_ROUNDING = 1e-9  # of an interpolated share that is 0 or 1


class Binding(NamedTuple):
    frequencies: FloatArray  # for each constraint, and then for any
    given_the_shocks: FloatArray  # (state of the chain, constraint): the chance that it binds at just those values


def _nodes_with_mass(mass: FloatArray, most: int) -> tuple[IntArray, FloatArray]:
    """The positions and the masses of at most that many nodes, by systematic sampling."""
    positions = np.flatnonzero(np.abs(mass) > _LEAST_MASS)
    weights = mass[positions]
    if len(positions) > most:
        running = np.cumsum(np.abs(weights))
        draws_so_far = np.round(most * running / running[-1])
        weights = np.sign(weights) * np.diff(draws_so_far, prepend=0)
        positions = positions[weights != 0]
        weights = weights[weights != 0]
    return positions, weights / weights.sum()


def _signed_next_period(ergodic: "ErgodicDistribution", states: FloatArray, chances: FloatArray) -> FloatArray:
    """(point, next state of the chain, constraint), in their usual sizes, at the `states` that are handed on.

    They are interpolated where a cell's corners agree on what binds, and else solved afresh.
    """
    economy = ergodic.economy
    at_nodes = economy.signed(ergodic.unknowns).swapaxes(0, 1).reshape(ergodic.mesh.size, -1)
    shares = lottery(ergodic.mesh.axes, list(ergodic.mesh.coordinates(states).T), np.zeros(len(states), int))
    signed = (shares @ at_nodes).reshape(*chances.shape, -1)
    binding_corners = (shares @ (at_nodes > 0)).reshape(signed.shape)
    corners_differ = ((binding_corners > _ROUNDING) & (binding_corners < 1 - _ROUNDING)).any(axis=-1)
    points, shock_states = np.nonzero(corners_differ & (np.abs(chances) > _LEAST_MASS))
    solved = economy.signed(ergodic.policy.solve_at(states[points], shock_states))
    signed[points, shock_states] = np.where(np.isnan(solved), signed[points, shock_states], solved)
    return signed


def binding(ergodic: "ErgodicDistribution") -> Binding:
    chain = ergodic.economy.chain
    most = max(int(_MOST_PAIRS / chain.size), _FEWEST_NODES)
    positions, mass = _nodes_with_mass(ergodic.mass.ravel(), most)
    shock_states, nodes = np.unravel_index(positions, ergodic.mass.shape)
    chances = mass[:, None] * chain.transition[shock_states]
    signed = _signed_next_period(ergodic, ergodic.handed_on[shock_states, nodes, 0], chances)

    def frequency_of(values: FloatArray) -> float:
        axis = axis_across_kinks(values.T, chances.T, chain.grid_shape)
        return float(np.vdot(chances.T, shares_above_zero(values.T, chain.grid_shape, axis)))

    frequencies = [frequency_of(each) for each in np.moveaxis(signed, -1, 0)]
    of_any = frequencies[0] if len(frequencies) == 1 else frequency_of(signed.max(axis=-1))
    with np.errstate(invalid="ignore"):
        given_the_shocks = np.einsum("pz,pzc->zc", chances, signed > 0) / chances.sum(axis=0)[:, None]
    return Binding(np.clip([*frequencies, of_any], 0, 1), given_the_shocks.clip(0, 1))
