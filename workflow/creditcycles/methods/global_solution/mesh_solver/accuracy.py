"""How well a global solution holds between its nodes, and whether it is the only one."""

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.ergodic import NEGLIGIBLE, ErgodicDistribution
from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.numerics.arrays import FloatArray, IntArray

# Each point is solved again in every next state of the chain, so a large chain gets fewer points.
_MOST_POINTS = 2000
_FEWEST_POINTS = 300
_MOST_SOLVES = 12_000
_PERIODS = 3  # the last of these lies between the nodes, though the first is on one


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

    following = np.zeros_like(used)
    sizes = np.zeros_like(used)
    for next_shock_state in range(economy.chain.size):
        tomorrow = np.full(points, next_shock_state)
        next_states = economy.next_states(unknowns, tomorrow)
        next_unknowns = policy.solve_at(next_states, tomorrow)
        terms = many_periods.evaluate_terms(economy.equations, policy.table, next_unknowns, next_states, tomorrow)
        chance = economy.chain.transition[shock_states, next_shock_state, None]
        following += np.where(chance > 0, chance * terms, 0)
        sizes += np.where(chance > 0, chance * np.abs(terms), 0)

    is_solved = np.isfinite(following + used).all(axis=1)
    sizes = sizes[is_solved]
    # An expectation that may pass through zero is measured against its usual size.
    least_size = np.where(policy.log_signs == 0, sizes.mean(axis=0), 0)
    gaps = np.abs(used - following)[is_solved]
    return (gaps / (np.maximum(sizes, least_size) + TINY)).max(axis=1)


def fold_chances(ergodic: ErgodicDistribution) -> FloatArray:
    """For each constraint, how often the equations fold over at its kink, so that it could be slack or binding."""
    shock_states, nodes = np.nonzero((ergodic.mass > NEGLIGIBLE) & ~ergodic.unsolved)
    _, folds = many_periods.expectations_and_folds(
        ergodic.economy.equations,
        ergodic.policy.table,
        ergodic.unknowns[shock_states, nodes],
        ergodic.mesh.states[nodes],
        shock_states.copy(),
    )
    return ergodic.mass[shock_states, nodes] @ folds
