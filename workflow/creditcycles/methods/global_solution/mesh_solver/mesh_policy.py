"""The table of expectations on a mesh, from which today's equations give all else at any state."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt

from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.global_solution.mesh_solver.period import ExpectationTable
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.hermite import coefficients, cubic_at, packed
from creditcycles.numerics.mesh import Mesh
from creditcycles.words import listed


@dataclass(frozen=True)
class MeshPolicy:
    """A term that keeps one sign may be tabulated as the log of its size, which is often nearer to a line."""

    economy: Economy
    mesh: Mesh
    # (state of the chain, node, term), as they are tabulated. With a stand-in they are the terms, and not yet means.
    expectations: FloatArray
    log_signs: FloatArray  # (term): its sign if it is tabulated as a log, and else 0
    # (state of the chain, node, unknown). They serve as guesses. A node with no solution has the nearest one's.
    unknowns: FloatArray
    solved: BoolArray  # (state of the chain, node)

    @cached_property
    def table(self) -> ExpectationTable:
        return table_of(self.mesh, self.expectations, self.log_signs)

    def solve_at(self, states: FloatArray, shock_states: IntArray) -> FloatArray:
        """The unknowns (point, unknown) at `states` (point, state). They are NaN where there is no solution."""
        return many_periods.solve_states(
            self.economy.equations,
            self.table,
            self.unknowns,
            np.array(states, float, order="C"),
            np.array(shock_states, int),
        )

    def solve_on(self, mesh: Mesh) -> FloatArray:
        """The same at every node of another mesh, as (state of the chain, node, unknown)."""
        chain_size = self.economy.chain.size
        states = np.tile(mesh.states, (chain_size, 1))
        shock_states = np.repeat(np.arange(chain_size), mesh.size)
        return self.solve_at(states, shock_states).reshape(chain_size, mesh.size, -1)

    def moved_to(self, mesh: Mesh, log_signs: FloatArray | None = None) -> "MeshPolicy":
        """A first guess on another mesh, by interpolation. It may tabulate other terms as logs."""
        tabulated_values = cubic_at(self.table.mesh, self.table.coefficients, mesh.states)
        values = untabulated(tabulated_values, self.log_signs)
        wanted_signs = self.log_signs if log_signs is None else log_signs
        keeps_its_sign = (wanted_signs * values > 0).all(axis=(0, 1))
        log_signs = wanted_signs * keeps_its_sign
        shares = lottery(self.mesh.axes, list(self.mesh.coordinates(mesh.states).T))
        unknowns = np.array([shares @ layer for layer in self.unknowns])
        solved = np.ones(unknowns.shape[:-1], bool)
        return MeshPolicy(self.economy, mesh, tabulated(values, log_signs), log_signs, unknowns, solved)

    def between_chain_states(self, weights: FloatArray, levels: FloatArray) -> "MeshPolicy":
        """For one period at other `levels` (row, variable) of the shocks, with expectations that are interpolated.

        `weights` is (row, state of the chain). The rows are passed through once, so their own chain is never followed.
        """
        chain = replace(self.economy.chain, levels=levels, transition=np.eye(len(levels)), grid_shape=())
        nearest = weights.argmax(axis=1)
        return replace(
            self,
            economy=replace(self.economy, chain=chain),
            expectations=np.tensordot(weights, self.expectations, axes=1),
            unknowns=self.unknowns[nearest],
            solved=self.solved[nearest],
        )

    def on_chain(self, chain: ShockChain) -> "MeshPolicy":
        """A first guess with another chain that stands for the same continuous shocks."""
        shares = self.economy.chain.weights_at_states_of(chain)
        return replace(
            self,
            economy=replace(self.economy, chain=chain),
            expectations=np.tensordot(shares, self.expectations, 1),
            unknowns=np.tensordot(shares, self.unknowns, 1),
            solved=np.ones((chain.size, self.mesh.size), bool),
        )

    @property
    def box_in_words(self) -> str:
        """Such as "with k from 0.1 to 0.3", for a message."""
        ranges = [
            f"{name} from {values.min():.4g} to {values.max():.4g}"
            for name, values in zip(self.economy.form.states, self.mesh.states.T, strict=True)
        ]
        return f"with {listed(ranges)}" if ranges else "with no endogenous state"


def table_of(mesh: Mesh, expectations: FloatArray, log_signs: FloatArray) -> ExpectationTable:
    return ExpectationTable(packed(mesh), coefficients(mesh, expectations), np.array(log_signs, float))


def common_signs(terms: FloatArray) -> FloatArray:
    """For each term of (state of the chain, node, term): its sign if that is the same everywhere, and else 0."""
    is_positive = (terms > 0).all(axis=(0, 1))
    is_negative = (terms < 0).all(axis=(0, 1))
    return np.select([is_positive, is_negative], [1.0, -1.0], 0.0)


def tabulated(terms: FloatArray, log_signs: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.where(log_signs != 0, np.log(log_signs * terms), terms)


def untabulated(terms: FloatArray, log_signs: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.where(log_signs != 0, log_signs * np.exp(terms), terms)


def filled_from_nearest(values: FloatArray, solved: BoolArray, mesh: Mesh) -> FloatArray:
    """Gives each unsolved node the `values` of the nearest solved one in the same state of the chain.

    `values` is (state of the chain, node, any), and `solved` has its first two axes.
    """
    if solved.all():
        return values
    filled = values.copy()
    for shock_state in np.flatnonzero(~solved.all(axis=1)):
        unsolved = ~solved[shock_state].reshape(mesh.shape)
        nearest = distance_transform_edt(unsolved, return_distances=False, return_indices=True)
        filled[shock_state] = values[shock_state, np.ravel_multi_index(tuple(nearest), mesh.shape).ravel()]
    return filled
