"""Present values where a variable of today, such as a share of wealth, stands in for a lagged state, such as debt.

The stand-in moves with prices, so two economies cannot start from the same value of it. They start from the same debt,
and each finds the value of the stand-in at which its own equations give that debt. If there are several, it takes the
one nearest to the baseline's.

Next period's stand-in depends on next period's shock. So the table holds V itself, and not yet its mean.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from creditcycles.analysis.valuation import Recursion, Starts
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution.covering import FADING, PERIODS, covering, require_a_start
from creditcycles.methods.global_solution.first_period import SolvedOnce, chain_weights
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.valuation import MeshValuation, inputs_of, replaced_lag_of
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.nearest_root import nearest_roots
from creditcycles.numerics.transition import ChainTransition

# The changes in the stand-in at which a root is looked for, over its range on the mesh. Small ones lie close together.
_CHANGES = np.linspace(-1, 1, 13) ** 3
_SAME_HOLDING = 1e-9  # over the usual size of the replaced state


class _FirstPeriod:
    """A start's states are those of the mesh, and then the lag that the stand-in replaces."""

    def __init__(self, policy: MeshPolicy, starts: Starts) -> None:
        self._policy = policy
        self._starts = starts
        economy = policy.economy
        weights = chain_weights(economy.chain, starts.shocks, "cubic")
        self.shock_states = weights.argmax(axis=1)
        is_on_the_chain = np.asarray(np.isin(weights, (0, 1)).all(axis=1))
        # The steady state, whose weight is one, merely has no gain if the chain lacks it.
        if not is_on_the_chain[starts.weights < 1].all():
            raise ParameterError(
                "welfare: with a label `replaces`, both runs need the same values of the shocks. Remove the label, or "
                "scale the shocks' effect on the model with a parameter."
            )
        self.states = starts.states[:, :-1].copy()
        self.states[:, economy.form.stand_in] = np.where(is_on_the_chain, self._stand_ins(), np.nan)
        self.unknowns = np.full((len(self.states), policy.unknowns.shape[-1]), np.nan)
        is_found = np.isfinite(self.states).all(axis=1)
        self.unknowns[is_found] = policy.solve_at(self.states[is_found], self.shock_states[is_found])
        self.is_solved = np.isfinite(self.unknowns).all(axis=1)

    def _gap(self, stand_in: FloatArray, rows: IntArray) -> FloatArray:
        """The replaced lag that goes with this stand-in, less that of these starts."""
        economy = self._policy.economy
        stand_in, rows = np.broadcast_arrays(stand_in, rows)
        states = self._starts.states[rows.ravel()]
        states[:, economy.form.stand_in] = stand_in.ravel()
        unknowns = self._policy.solve_at(states[:, :-1], self.shock_states[rows.ravel()])
        lag = replaced_lag_of(economy.form)
        return ((unknowns[:, lag] - states[:, -1]) / economy.scale[lag]).reshape(rows.shape)

    def _stand_ins(self) -> FloatArray:
        position = self._policy.economy.form.stand_in
        found = self._starts.states[:, position].copy()
        is_settled = np.abs(self._gap(found, np.arange(len(found)))) <= _SAME_HOLDING
        rows = np.flatnonzero(~is_settled)
        if len(rows):
            ladder = found[rows, None] + _CHANGES * np.ptp(self._policy.mesh.states[:, position])
            found[rows] = nearest_roots(self._gap, ladder, (rows,)).roots
        return found


def _visits(policy: MeshPolicy, starts: Starts) -> tuple[FloatArray, FloatArray, float]:
    """As `covering` asks: the states that the economy meets, the discounted periods at each, and those unsolved."""
    mesh = policy.mesh
    chain = policy.economy.chain

    def shared_among_nodes(states: FloatArray, layers: IntArray) -> sparse.csr_array:
        return lottery(mesh.axes, list(mesh.coordinates(states).T), layers, chain.size)

    first = _FirstPeriod(policy, starts)
    require_a_start(first.is_solved)
    first_states = first.states[first.is_solved]
    weights = starts.weights[first.is_solved].clip(0)
    mass = weights @ shared_among_nodes(first_states, first.shock_states[first.is_solved])
    mass = mass.reshape(chain.size, mesh.size)

    handed_on = policy.economy.handed_on(policy.unknowns).reshape(mass.size, chain.size, -1)
    layers = np.repeat(np.arange(chain.size), mesh.size)
    moves = [shared_among_nodes(handed_on[:, next_state], layers) for next_state in range(chain.size)]
    transition = ChainTransition(chain.transition, moves)
    visits = np.zeros_like(mass)
    for period in range(PERIODS):
        visits += FADING**period * mass
        mass = transition.forward(mass)
    by_next_state = visits[:, :, None] * chain.transition[:, None, :]
    states = np.concatenate([first_states, handed_on.reshape(by_next_state.size, -1)])
    return states, np.concatenate([weights, by_next_state.ravel()]), float(visits[~policy.solved].sum())


class StandInValuation(MeshValuation):
    def __init__(self, own: MeshPolicy, mean_state: FloatArray, refinement: int, starts: Sequence[Starts]) -> None:
        self._use(covering(own, refinement, starts, _visits), mean_state)
        self._solved = SolvedOnce(self._policy, _FirstPeriod)

    def long_run(self) -> Starts:
        on_nodes = super().long_run()
        economy = self._policy.economy
        shock_states = chain_weights(economy.chain, on_nodes.shocks, "cubic").argmax(axis=1)
        lags = self._policy.solve_at(on_nodes.states, shock_states)[:, replaced_lag_of(economy.form)]
        return on_nodes._replace(states=np.column_stack([on_nodes.states, lags]))

    def _expected(self, table: FloatArray, shock_states: IntArray, handed_on: FloatArray) -> FloatArray:
        """E V(+1) as (point), from the states (point, next state of the chain, state) that are handed on."""
        by_next_state = self._interpolated(table, list(np.ascontiguousarray(handed_on.swapaxes(0, 1))))
        chances = self._policy.economy.chain.transition[shock_states]
        return (chances * np.column_stack(by_next_state)).sum(axis=1)

    def _one_period_earlier(self, flow: FloatArray, discount: FloatArray, table: FloatArray) -> FloatArray:
        handed_on = self._handed_on.reshape(flow.size, *self._handed_on.shape[2:])
        return flow + discount * self._expected(table, self._node_shocks, handed_on).reshape(flow.shape)

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        economy = self._policy.economy
        first = self._solved(starts)
        solved = first.is_solved
        shock_states = first.shock_states[solved]
        unknowns = first.unknowns[solved]
        flow, discount = periods[0].at(inputs_of(periods[0], economy, first.states[solved], shock_states, unknowns))
        expected = self._expected(self._table_after_the_first(periods), shock_states, economy.handed_on(unknowns))
        values = np.full(len(solved), np.nan)
        values[solved] = flow + discount * expected
        return values

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """Every start is on the chain, so all of the error shows in a refinement."""
        return 0.0
