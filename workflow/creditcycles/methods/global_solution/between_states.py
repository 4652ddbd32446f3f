"""Today's equations under a mesh solution, at values of the shocks that need not be states of its chain.

Expectations are smooth in the shocks, so they are interpolated between the chain's states. The equations are then
solved at the very values that were given, which puts a constraint's kink where it belongs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution.first_period import chain_weights
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.mesh_solver.period import (
    ExpectationTable,
    PeriodEquations,
    allocate_workspace,
)
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.methods.global_solution.nearest_state import nearest_shock_states
from creditcycles.methods.recursive import period
from creditcycles.methods.recursive.period import Workspace
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.hermite import interpolate
from creditcycles.numerics.jit import kernel

_ROUNDING = 1e-9  # of the chain's range: a value this far past its end still counts as inside


class _MixedRows(NamedTuple):
    """The expectations as a weighted sum over the states of the chain, in the units in which they are tabulated."""

    table: ExpectationTable
    weights: FloatArray  # (state of the chain)

    def read(self, equations: PeriodEquations, work: Workspace, x: FloatArray) -> None:
        scratch = work.scratch
        table = self.table
        states = len(equations.carried)
        terms = len(table.log_signs)
        for i in range(states):
            scratch.next_state[i] = x[equations.carried[i]]
        for k in range(terms):
            work.inputs[equations.size + k] = 0
            for i in range(states):
                work.expectation_slopes[k, i] = 0

        for layer in range(len(self.weights)):
            weight = self.weights[layer]
            if weight == 0:
                continue
            interpolate(table.mesh, table.coefficients, layer, scratch.next_state, scratch.interpolated, scratch.basis)
            for k in range(terms):
                work.inputs[equations.size + k] += weight * scratch.interpolated[k, 0]
                for i in range(states):
                    work.expectation_slopes[k, i] += weight * scratch.interpolated[k, 1 + i]

        for k in range(terms):
            if table.log_signs[k]:
                level = table.log_signs[k] * np.exp(work.inputs[equations.size + k])
                work.inputs[equations.size + k] = level
                for i in range(states):
                    work.expectation_slopes[k, i] *= level


@kernel
def _solve_points(
    equations: PeriodEquations,
    table: ExpectationTable,
    weights: FloatArray,
    lags: FloatArray,
    exogenous: FloatArray,
    unknowns: FloatArray,
) -> None:
    """Replaces each row of `unknowns`, which holds a guess, by the solution or by NaN."""
    work = allocate_workspace(equations, table, period.EXACT)
    for n in range(len(lags)):
        period.set_state(equations, work, lags[n], exogenous[n])
        if period.solve_from_guess(equations, _MixedRows(table, weights[n]), work, unknowns[n]) == period.NO_ROOT:
            for i in range(unknowns.shape[1]):
                unknowns[n, i] = np.nan


@dataclass(frozen=True, eq=False)
class BetweenStates:
    """The `PeriodSolver` of a mesh solution with no stand-in."""

    policy: MeshPolicy

    def weights(self, exogenous: FloatArray) -> FloatArray:
        """(point, state of the chain). A variable that has one value in the whole chain moves no expectation."""
        chain = self.policy.economy.chain
        moves = np.ptp(chain.levels, axis=0) > 0
        try:
            return chain_weights(chain, np.where(moves, exogenous, chain.levels[0]), "quintic")
        except ParameterError:
            raise ParameterError(
                "path: the states of the chain are too few, or too much alike, to say what is expected between them. "
                "Use a chain with more states, or a local method."
            ) from None

    def _guesses(self, lags: FloatArray, exogenous: FloatArray) -> list[FloatArray]:
        """In the nearest state of the chain: the solution at these lags, and then its interpolation between nodes."""
        policy = self.policy
        mesh = policy.mesh
        chain = policy.economy.chain
        nearest = nearest_shock_states(chain.levels, exogenous)
        shares = lottery(mesh.axes, list(mesh.coordinates(lags).T), nearest, chain.size)
        interpolated = shares @ policy.unknowns.reshape(chain.size * mesh.size, -1)
        return [policy.solve_at(lags, nearest), interpolated]

    def solve(self, lags: FloatArray, exogenous: FloatArray) -> FloatArray:
        policy = self.policy
        unknowns = np.full((len(lags), len(policy.economy.form.unknowns)), np.nan)
        rows = np.flatnonzero(np.isfinite(lags).all(axis=1) & np.isfinite(exogenous).all(axis=1))
        if len(rows) == 0:
            return unknowns
        lags = np.array(lags[rows], float, order="C")
        exogenous = np.array(exogenous[rows], float, order="C")
        weights = np.array(self.weights(exogenous), order="C")
        for guesses in self._guesses(lags, exogenous):
            unsolved = np.isnan(unknowns[rows, 0])
            found = np.array(guesses[unsolved], order="C")
            equations = policy.economy.equations
            _solve_points(equations, policy.table, weights[unsolved], lags[unsolved], exogenous[unsolved], found)
            unknowns[rows[unsolved]] = found
        return unknowns

    def values(self, names: Sequence[str], unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        economy = self.policy.economy
        shock_states = nearest_shock_states(economy.chain.levels, exogenous)
        all_values = np.column_stack([exogenous, economy.without_rounding(unknowns), shock_states])
        all_names = [*economy.form.exogenous, *economy.form.unknowns, SHOCK_STATE]
        return all_values[:, [all_names.index(name) for name in names]]

    def _outside_the_mesh(self, lags: FloatArray) -> str:
        policy = self.policy
        beyond = policy.mesh.beyond(lags).any(axis=-1)
        if not beyond.any():
            return ""
        point, position = np.argwhere(beyond)[0]
        name = policy.economy.form.states[position]
        return (
            f"{name} = {lags[point, position]:.4g} lies outside the mesh, which was solved {policy.box_in_words}. "
            f"Widen it with the key bounds_{name}"
        )

    def outside_the_chain(self, exogenous: FloatArray) -> str:
        """A clause on the first value that lies beyond the chain's range, or else nothing."""
        chain = self.policy.economy.chain
        low = chain.levels.min(axis=0)
        high = chain.levels.max(axis=0)
        rounding = _ROUNDING * (high - low)
        beyond = (high > low) & ((exogenous < low - rounding) | (exogenous > high + rounding))
        if not beyond.any():
            return ""
        point, position = np.argwhere(beyond)[0]
        return (
            f"{chain.names[position]} = {exogenous[point, position]:.4g} lies outside the chain of the shocks, which "
            f"has it from {low[position]:.4g} to {high[position]:.4g}"
        )

    def outside(self, lags: FloatArray, exogenous: FloatArray) -> str:
        return self._outside_the_mesh(lags) or self.outside_the_chain(exogenous)
