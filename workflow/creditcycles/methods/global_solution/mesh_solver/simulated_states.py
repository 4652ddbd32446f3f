"""A quick simulation that shows where the economy goes, for placing the mesh."""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.mesh import Mesh

_HISTORIES = 20
_BURN_IN = 500  # periods, in which even a persistent state forgets where it started
_REACH = 0.5  # of the mesh's length: how far beyond it the policy is extrapolated


class SimulatedStates(NamedTuple):
    states: FloatArray  # (point, state)
    shock_states: IntArray  # (point)

    def mass_on(self, mesh: Mesh, chain_size: int) -> FloatArray:
        """The share of the points at each (state of the chain, node)."""
        points = len(self.shock_states)
        if not mesh.axes:
            return np.bincount(self.shock_states, minlength=chain_size)[:, None] / points
        shares = lottery(mesh.axes, list(mesh.coordinates(self.states).T), self.shock_states, chain_size)
        return shares.sum(axis=0).reshape(chain_size, -1) / points


def simulate_states(policy: MeshPolicy, earlier: FloatArray, points: int) -> SimulatedStates:
    """From histories that start at some of the `earlier` states (point, state).

    Next period's states are interpolated between the nodes. That blurs a kink, but it is enough for placing nodes.
    The seed is fixed, so that two simulations differ only as their policies do.
    """
    rng = np.random.default_rng(0)
    economy = policy.economy
    draws = rng.random((_HISTORIES, _BURN_IN + points // _HISTORIES))
    shock_states = many_periods.chain_paths(economy.chain.cumulative, np.zeros(_HISTORIES, int), draws)
    starts = np.ascontiguousarray(earlier[rng.integers(len(earlier), size=_HISTORIES)])
    handed_on = np.ascontiguousarray(economy.handed_on(policy.unknowns))
    states = many_periods.interpolated_histories(policy.table.mesh, handed_on, starts, shock_states, _REACH)
    kept_shock_states = shock_states[:, _BURN_IN:].ravel()
    return SimulatedStates(states[:, _BURN_IN:].reshape(len(kept_shock_states), -1), kept_shock_states)
