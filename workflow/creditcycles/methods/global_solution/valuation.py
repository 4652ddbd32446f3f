"""Present values under a global solution, by policy evaluation.

With choices fixed, V = u + D·E V(+1) is solved for the table of E V(+1), by the chain's state and the states that are
handed on. The table is interpolated by cubics, and the iteration is accelerated by Anderson's method.
"""

from collections.abc import Sequence

import numpy as np

from creditcycles.analysis.valuation import Recursion, Starts
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.covering import covering
from creditcycles.methods.global_solution.first_period import FirstPeriod, SolvedOnce
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy, filled_from_nearest
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.hermite import coefficients, cubic_at

_NEGLIGIBLE_MASS = 1e-10  # of a node, which is then no start
_TOLERANCE = 1e-8  # on a change in the table, beside the spread of the flow over the nodes
_ROUNDING = 1e-13  # the same beside the table's largest entry, which is the best that can be had
_MOST_STEPS = 5000
_MOST_NODES = 250_000  # of a refined mesh, in all states of the chain together


def refinements_of(policy: MeshPolicy) -> Sequence[int]:
    """Every second node, its own mesh, and then halved cells for as long as the mesh stays small enough."""
    growth = 2 ** len(policy.mesh.axes)
    finer = [each for each in (1, 2) if growth > 1 and policy.solved.size * growth**each <= _MOST_NODES]
    return [-1, 0, *finer] if policy.mesh.axes else [0]


def replaced_lag_of(form: RecursiveForm) -> int:
    """The position among the unknowns of the lag that a stand-in replaces. It is the last before the signed ones."""
    return form.first_signed - 1


def inputs_of(
    recursion: Recursion, economy: Economy, states: FloatArray, shock_states: IntArray, unknowns: FloatArray
) -> list[FloatArray]:
    """Each as (point), from the states that were carried in and the unknowns that were solved for there."""
    form = economy.form
    inputs = []
    for name in recursion.inputs:
        if name.lead == 0:
            inputs.append(economy.values([name.name], unknowns, shock_states)[:, 0])
        elif name.name in form.states:
            inputs.append(states[:, form.states.index(name.name)])
        else:
            inputs.append(unknowns[:, replaced_lag_of(form)])
    return inputs


class MeshValuation:
    """A start's states are last period's levels, and its shocks are the levels of the chain's variables."""

    def __init__(self, own: MeshPolicy, mean_state: FloatArray, refinement: int, starts: Sequence[Starts]) -> None:
        assert not own.economy.form.has_stand_in  # see `StandInValuation`
        self._use(covering(own, refinement, starts), mean_state)
        self._first_period = SolvedOnce(self._policy, FirstPeriod)

    def _use(self, policy: MeshPolicy, mean_state: FloatArray) -> None:
        self._policy = policy
        self._mean_state = mean_state
        mesh = policy.mesh
        chain_size = policy.economy.chain.size
        self._node_states = np.tile(mesh.states, (chain_size, 1))
        self._node_shocks = np.repeat(np.arange(chain_size), mesh.size)
        # A corner that the economy never visits may point far outside, where extrapolation would not converge.
        coordinates = mesh.coordinates(policy.economy.handed_on(policy.unknowns))
        self._handed_on = np.ascontiguousarray(mesh.states_at(coordinates.clip(*mesh.ends.T)))

    def long_run(self) -> Starts:
        ergodic = ErgodicDistribution(self._policy, self._mean_state[None])
        shock_states, nodes = np.nonzero((np.abs(ergodic.mass) > _NEGLIGIBLE_MASS) & ~ergodic.unsolved)
        mass = ergodic.mass[shock_states, nodes]
        return Starts(mass / mass.sum(), ergodic.mesh.states[nodes], ergodic.economy.chain.levels[shock_states])

    def _at_nodes(self, recursion: Recursion) -> tuple[FloatArray, FloatArray]:
        """The flow and the discount factor, each (state of the chain, node). An undefined one is its neighbour's."""
        policy = self._policy
        unknowns = policy.unknowns.reshape(policy.solved.size, -1)
        inputs = inputs_of(recursion, policy.economy, self._node_states, self._node_shocks, unknowns)
        both = np.stack(recursion.at(inputs), axis=-1).reshape(*policy.solved.shape, 2)
        is_defined = policy.solved & np.isfinite(both).all(axis=-1)
        if not is_defined.any(axis=1).all():
            raise NoEquilibrium(Reason.INFEASIBLE, "utility is undefined in some state of the shocks")
        both = filled_from_nearest(both, is_defined, policy.mesh)
        return both[..., 0], both[..., 1]

    def _interpolated(self, table: FloatArray, states: Sequence[FloatArray]) -> list[FloatArray]:
        """Each row of the table (row, node) at its own states (point, state)."""
        packed_mesh = self._policy.table.mesh
        cubics = coefficients(self._policy.mesh, np.ascontiguousarray(table[..., None]))
        return [cubic_at(packed_mesh, cubics[row : row + 1], points)[0, :, 0] for row, points in enumerate(states)]

    def _one_period_earlier(self, flow: FloatArray, discount: FloatArray, table: FloatArray) -> FloatArray:
        expected = np.array(self._interpolated(table, list(self._handed_on[:, :, 0])))
        return self._policy.economy.chain.transition @ (flow + discount * expected)

    def _for_ever(self, recursion: Recursion) -> FloatArray:
        flow, discount = self._at_nodes(recursion)
        usual_flow = np.median(flow)
        first = np.full(flow.shape, usual_flow / (1 - np.median(discount)))
        spread = np.median(np.abs(flow - usual_flow))
        largest = max(np.abs(flow).max(), np.abs(first).max(), np.finfo(float).tiny)
        return anderson(
            lambda table: self._one_period_earlier(flow, discount, table),
            first,
            tolerance=max(_TOLERANCE * spread, _ROUNDING * largest),
            max_iterations=_MOST_STEPS,
            name="the values of lifetime utility",
        ).x

    def _table_after_the_first(self, periods: Sequence[Recursion]) -> FloatArray:
        table = self._for_ever(periods[-1])
        for recursion in reversed(periods[1:-1]):
            table = self._one_period_earlier(*self._at_nodes(recursion), table)
        return table

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        return self._at_starts(periods[0], self._table_after_the_first(periods), starts, self._first_period(starts))

    def _at_starts(self, recursion: Recursion, table: FloatArray, starts: Starts, first: FirstPeriod) -> FloatArray:
        groups = [np.flatnonzero(first.is_solved & (first.rows == row)) for row in range(len(first.weights))]
        by_group = self._interpolated(first.interpolated(table), [first.handed_on[group] for group in groups])
        expected = np.full(len(starts.weights), np.nan)
        expected[np.concatenate(groups)] = np.concatenate(by_group)
        flow, discount = recursion.at(inputs_of(recursion, first.economy, starts.states, first.rows, first.unknowns))
        return flow + discount * expected

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """That of interpolating between the chain's states, which a plainer spline shows. The chain itself is given."""
        first = self._first_period(starts)
        if first.is_on_the_chain:
            return 0.0
        table = self._for_ever(recursion)
        plainer = self._at_starts(recursion, table, starts, FirstPeriod(self._policy, starts, kernel="cubic"))
        gaps = plainer - self._at_starts(recursion, table, starts, first)
        return float(np.nansum(starts.weights * gaps))
