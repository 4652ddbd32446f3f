"""How well a global solution holds between its nodes, and whether it is the only one."""

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.ergodic import NEGLIGIBLE, ErgodicDistribution
from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

LARGE_ERROR = 1e-3  # at the median state. Where a policy jumps, the error stays large on any mesh, so no mean would do

# Each point is solved again in every next state of the chain, so a large chain gets fewer points.
_MOST_POINTS = 2000
_FEWEST_POINTS = 300
_MOST_SOLVES = 12_000
_PERIODS = 3  # the last of these lies between the nodes, though the first is on one
_NEVER_MET = 1e-7  # a chance that no simulation of a usual length would meet


def sample_between_nodes(ergodic: ErgodicDistribution, points: int) -> tuple[FloatArray, IntArray]:
    """States (point, state) from the ergodic distribution, and each one's state of the chain."""
    states, shock_states = ergodic.draw(_PERIODS, points, np.random.default_rng(0))
    for period in range(_PERIODS - 1):
        unknowns = ergodic.policy.solve_at(states, shock_states[:, period])
        states = ergodic.economy.next_states(unknowns, shock_states[:, period + 1])
    return states, shock_states[:, -1].copy()


def euler_errors(ergodic: ErgodicDistribution) -> FloatArray:
    """At each of some states: the largest relative gap between an expectation that is used and what then follows."""
    policy = ergodic.policy
    economy = ergodic.economy
    points = min(_MOST_POINTS, max(_MOST_SOLVES // economy.chain.size, _FEWEST_POINTS))
    states, shock_states = sample_between_nodes(ergodic, points)
    unknowns = policy.solve_at(states, shock_states)
    used, _ = many_periods.expectations_and_folds(economy.equations, policy.table, unknowns, states, shock_states)

    chain_size = economy.chain.size
    tomorrow = np.repeat(np.arange(chain_size), points)
    next_states = economy.next_states(np.tile(unknowns, (chain_size, 1)), tomorrow)
    next_unknowns = policy.solve_at(next_states, tomorrow)
    next_terms = many_periods.evaluate_terms(economy.equations, policy.table, next_unknowns, next_states, tomorrow)

    following = np.zeros_like(used)
    sizes = np.zeros_like(used)
    for next_shock_state, terms in enumerate(next_terms.reshape(chain_size, points, -1)):
        chance = economy.chain.transition[shock_states, next_shock_state, None]
        following += np.where(chance > 0, chance * terms, 0)
        sizes += np.where(chance > 0, chance * np.abs(terms), 0)

    is_solved = np.isfinite(following + used).all(axis=1)
    sizes = sizes[is_solved]
    # An expectation that may pass through zero is measured against its usual size.
    least_size = np.where(policy.log_signs == 0, sizes.mean(axis=0), 0)
    gaps = np.abs(used - following)[is_solved]
    return (gaps / (np.maximum(sizes, least_size) + TINY)).max(axis=1)


def _beside_a_kink(ergodic: ErgodicDistribution, is_visited: BoolArray) -> BoolArray:
    """(state of the chain, node, constraint): where it is in the other regime at a visited node that is next to this.

    Such a node is the next along an axis of the mesh, or the same node in the likeliest other state of the chain.
    """
    chain = ergodic.economy.chain
    binds = ergodic.economy.binds(ergodic.unknowns)
    is_beside = np.zeros_like(binds)
    nodes = np.arange(ergodic.mesh.size).reshape(ergodic.mesh.shape)
    for axis, count in enumerate(nodes.shape):
        for direction in (-1, 1):
            neighbours = nodes.take(np.arange(count) + direction, axis=axis, mode="clip").ravel()
            is_beside |= (binds != binds[:, neighbours]) & is_visited[:, neighbours, None]
    likeliest_other = np.where(np.eye(chain.size, dtype=bool), -1, chain.transition).argmax(axis=1)
    return is_beside | ((binds != binds[likeliest_other]) & is_visited[likeliest_other, :, None])


def fold_chances(ergodic: ErgodicDistribution) -> FloatArray:
    """For each constraint, how often the equations fold over at its kink, so that it could be slack or binding.

    Far from the kink, the other regime's slopes prove nothing. So folds count only if some lie beside the kink.
    """
    is_visited = (ergodic.mass > NEGLIGIBLE) & ~ergodic.unsolved
    shock_states, nodes = np.nonzero(is_visited)
    mass = ergodic.mass[is_visited]
    _, folds = many_periods.expectations_and_folds(
        ergodic.economy.equations,
        ergodic.policy.table,
        ergodic.unknowns[is_visited],
        ergodic.mesh.states[nodes],
        shock_states.copy(),
    )
    if not folds.any():
        return np.zeros(folds.shape[1])
    is_beside = _beside_a_kink(ergodic, is_visited)[is_visited]
    return np.where(mass @ (folds & is_beside) > _NEVER_MET, mass @ folds, 0)
