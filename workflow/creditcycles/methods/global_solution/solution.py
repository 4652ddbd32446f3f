"""A global solution as a `Solution`. Today's equations are solved afresh at each state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from creditcycles.analysis.ergodic import WeightedStates
from creditcycles.analysis.valuation import Starts
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution import stored
from creditcycles.methods.global_solution.asked_state import (
    completed_state,
    exogenous_in,
    lags_in,
    report_of,
    steady_start_of,
)
from creditcycles.methods.global_solution.between_states import BetweenStates
from creditcycles.methods.global_solution.chain_lookup import shock_states_of
from creditcycles.methods.global_solution.covering import covering
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution, draw_histories
from creditcycles.methods.global_solution.mesh_solver.many_periods import chain_paths
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.mesh_solver.responses import mass_times_innovations
from creditcycles.methods.global_solution.names import CHOICE, MESH, SHOCK_STATE, SOLVER
from creditcycles.methods.global_solution.nearest_state import nearest_shock_states
from creditcycles.methods.global_solution.normal_histories import UnderNormalShocks
from creditcycles.methods.global_solution.stand_in_valuation import StandInValuation
from creditcycles.methods.global_solution.valuation import MeshValuation, refinements_of
from creditcycles.methods.recursive.named_rule import RecursiveRule
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.numerics.arrays import Array, FloatArray, IntArray

if TYPE_CHECKING:
    import xarray as xr

_BURN_IN = 20  # periods, which take a history off the node where it starts


@dataclass(frozen=True, eq=False)
class GlobalSolution:
    """Its states are last period's levels, and its one shock is the number of the Markov chain's state.

    In a history under continuous shocks, the levels of the exogenous variables follow that shock, and replace it.
    A stand-in for a state depends on today's shock. So its value in each state of the chain follows the other states.
    """

    solver: ClassVar[str] = MESH

    mesh_policy: MeshPolicy
    record: stored.Record
    caveats: Sequence[Caveat] = ()
    # The shown distribution (state of the chain, node), if a simulation has stored it. It is else worked out on demand.
    stored_probabilities: FloatArray | None = None
    process: ShockProcess | None = None  # how the file's own shocks move the chain's variables, if that is known
    choice: str = ""  # why this solver ran, in a sentence
    doubt: str = ""  # a clause on why it may not be accurate enough. Only its caveats are stored

    @classmethod
    def of_datasets(cls, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> Self:
        policy, record = stored.from_dataset(solution, simulation)
        process = ShockProcess.of_dataset(solution)
        probabilities = None
        if simulation is not None:
            probabilities = simulation["distribution"].values.reshape(policy.economy.chain.size, -1)
        choice = solution.attrs.get(CHOICE, "")
        return cls(policy, record, stored_probabilities=probabilities, process=process, choice=choice)

    def to_dataset(self) -> "xr.Dataset":
        data = stored.to_dataset(self.mesh_policy, self.record).assign_attrs({SOLVER: MESH, CHOICE: self.choice})
        return data if self.process is None else self.process.added_to(data)

    @property
    def moments_moved(self) -> float:
        return self.record.moments_moved

    @property
    def _economy(self) -> Economy:
        return self.mesh_policy.economy

    @property
    def variables(self) -> Sequence[str]:
        return [*self.record.variables, SHOCK_STATE]

    @property
    def constraints(self) -> Sequence[str]:
        return self._economy.form.constraints

    @property
    def state_names(self) -> Sequence[str]:
        return self._economy.form.states

    @cached_property
    def ergodic(self) -> ErgodicDistribution:
        return ErgodicDistribution(self.mesh_policy, self.record.mean_state[None])

    @property
    def _probabilities(self) -> FloatArray:
        if self.stored_probabilities is None:
            return self.ergodic.probabilities
        return self.stored_probabilities

    def _values(self, unknowns: FloatArray, shock_states: IntArray) -> FloatArray:
        values = self._economy.values(self.record.variables, unknowns, shock_states)
        return np.concatenate([values, shock_states[..., None]], axis=-1)

    @cached_property
    def _under_normal_shocks(self) -> UnderNormalShocks | None:
        """None if any chain is meant as it is. The last size of the grid counts the states of those."""
        chain = self._economy.chain
        if not chain.is_continuous or chain.grid_shape[-1] > 1 or self.process is None:
            return None
        return UnderNormalShocks(self.mesh_policy, self.process)

    def _step_between_states(self, lags: FloatArray, exogenous: FloatArray) -> Step:
        period = self._under_normal_shocks
        assert period is not None
        unknowns = period.solve(lags, exogenous)
        values = period.values(self.variables, unknowns, exogenous)
        return Step(values, self._economy.handed_on(unknowns)[:, 0], self._economy.binds(unknowns))

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        if shocks.shape[1] > 1:
            return self._step_between_states(states, shocks[:, 1:])
        economy = self._economy
        form = economy.form
        shock_states = shocks[:, 0].astype(int)
        count = len(form.states)
        mesh_states = states[:, :count].copy()
        if form.has_stand_in:
            mesh_states[:, form.stand_in] = states[np.arange(len(states)), count + shock_states]
        unknowns = self.mesh_policy.solve_at(mesh_states, shock_states)
        next_stand_ins = unknowns[:, len(form.unknowns) :]
        next_states = np.hstack([economy.handed_on(unknowns)[:, 0], next_stand_ins])
        return Step(self._values(unknowns, shock_states), next_states, economy.binds(unknowns))

    def _as_step_takes(self, mesh_states: FloatArray) -> FloatArray:
        """Where today's shock is already known, a stand-in can have one value for all states of the chain."""
        form = self._economy.form
        if not form.has_stand_in:
            return mesh_states
        stand_ins = np.repeat(mesh_states[:, [form.stand_in]], self._economy.chain.size, axis=1)
        return np.hstack([mesh_states, stand_ins])

    def _draws(self, mesh_states: FloatArray, shock_states: IntArray, burn_in: int) -> Draws:
        return Draws(self._as_step_takes(mesh_states), shock_states.T[..., None].astype(float), burn_in)

    def _normal_draws(self, lags: FloatArray, exogenous: FloatArray, burn_in: int) -> Draws:
        nearest = nearest_shock_states(self._economy.chain.levels, exogenous)
        return Draws(lags, np.concatenate([nearest[..., None], exogenous], axis=-1), burn_in)

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        if self._under_normal_shocks:
            lags, first_shock_states = draw_histories(self.mesh_policy, self._probabilities, 1, count, rng)
            first = self._economy.chain.levels[first_shock_states[:, 0]]
            later = self._under_normal_shocks.draw_after(first, _BURN_IN + periods - 1, rng)
            return self._normal_draws(lags, np.concatenate([first[None], later]), _BURN_IN)
        states, shock_states = draw_histories(self.mesh_policy, self._probabilities, _BURN_IN + periods, count, rng)
        return self._draws(states, shock_states, _BURN_IN)

    def named_rule(self) -> RecursiveRule:
        form = self._economy.form
        if form.has_stand_in:
            raise ParameterError(
                f"path: {form.states[form.stand_in]} replaces a state, and it moves with prices, so the economy "
                "cannot be started from stated holdings. Remove its label `replaces`."
            )
        if self.process is None:
            raise ParameterError(
                "path: this solution does not say how the file's shocks move the variables of its chain. If an earlier "
                "version stored it, solve again. Else give each of them an equation such as z = rho*z(-1) + e."
            )
        between_states = BetweenStates(self.mesh_policy)
        return RecursiveRule(form, self.process, between_states, self.record.mean_state, self.variables)

    def solved_from(self, levels: FloatArray) -> Self:
        """On a mesh that also holds the way from these `levels`, which are as `draw_from` takes them."""
        start = Starts(np.ones(1), *self.named_rule().split(levels[None]))
        return replace(self, mesh_policy=covering(self.mesh_policy, 0, [start]), stored_probabilities=None)

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """On a chain, the first state is drawn by the chances that follow last period's exogenous variables."""
        chain = self._economy.chain
        lags, last_exogenous = self.named_rule().split(levels[None])
        if self._under_normal_shocks:
            exogenous = self._under_normal_shocks.draw_after(np.tile(last_exogenous, (count, 1)), periods, rng)
            return self._normal_draws(np.tile(lags, (count, 1)), exogenous, burn_in=0)
        weights = BetweenStates(self.mesh_policy).weights(last_exogenous)[0]
        chances = (weights @ chain.transition).clip(0)
        first = rng.choice(chain.size, count, p=chances / chances.sum())
        shock_states = chain_paths(chain.cumulative, first, rng.random((count, periods)))
        return self._draws(np.tile(lags, (count, 1)), shock_states, burn_in=0)

    def draw_ergodic(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        states, shock_states = self.ergodic.draw(periods, count, rng)
        return self._draws(states, shock_states, burn_in=0)

    def ergodic_states(self) -> WeightedStates:
        ergodic = self.ergodic
        shock_states, nodes = np.nonzero(~ergodic.unsolved)
        states = self._as_step_takes(ergodic.mesh.states[nodes])
        return WeightedStates(ergodic.mass[shock_states, nodes], states, shock_states[:, None].astype(float))

    def ergodic_arrivals(self) -> Iterator[WeightedStates]:
        for shock_state, chances, states in self.ergodic.arrivals():
            shocks = np.full((len(chances), 1), float(shock_state))
            yield WeightedStates(chances, self._as_step_takes(states), shocks)

    @property
    def refinements(self) -> Sequence[int]:
        return refinements_of(self.mesh_policy)

    def steady_start(self, levels: Mapping[str, float], processes: Sequence[str]) -> Starts:
        return steady_start_of(self._economy.form, levels)

    def valuation(self, refinement: int, starts: Sequence[Starts], processes: Sequence[str]) -> MeshValuation:
        kind = StandInValuation if self._economy.form.has_stand_in else MeshValuation
        return kind(self.mesh_policy, self.record.mean_state, refinement, starts)

    def report(self, values: FloatArray) -> Report:
        return report_of(self.variables, values, "state of the shocks' Markov chain")

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return completed_state(self._economy.form, self.record.mean_state, given)

    def _between_states(self, state: Mapping[str, Array], process: ShockProcess) -> tuple[FloatArray, Report]:
        """The unknowns (..., unknown) and their report, at any values of continuous shocks."""
        form = self._economy.form
        shape = next(iter(state.values())).shape
        exogenous = exogenous_in(form, state, process.var)
        self.named_rule().require_variance(exogenous, "policy")
        between_states = BetweenStates(self.mesh_policy)
        unknowns = between_states.solve(lags_in(form, state), exogenous)
        report = self.report(between_states.values(self.variables, unknowns, exogenous).reshape(*shape, -1))
        outside = between_states.outside_the_chain(exogenous)
        if outside:
            report = report._replace(warnings=[*report.warnings, f"Expectations are extrapolated, since {outside}."])
        return unknowns.reshape(*shape, -1), report

    def _on_the_chain(self, state: Mapping[str, Array]) -> tuple[FloatArray, Report]:
        """The same in the states of the chain that were asked for."""
        economy = self._economy
        shock_states = shock_states_of(state, economy.chain, self._probabilities.sum(axis=1))
        unknowns = self.mesh_policy.solve_at(lags_in(economy.form, state), shock_states.ravel())
        unknowns = unknowns.reshape(*shock_states.shape, -1)
        return unknowns, self.report(self._values(unknowns, shock_states))

    def policy(self, state: Mapping[str, Array]) -> Report:
        economy = self._economy
        if self._under_normal_shocks and SHOCK_STATE not in state:
            unknowns, report = self._between_states(state, self._under_normal_shocks.process)
        else:
            unknowns, report = self._on_the_chain(state)

        leaves = self.mesh_policy.mesh.beyond(economy.handed_on(unknowns)).any(axis=(-3, -2, -1))
        if not leaves.any():
            return report
        warning = (
            f"From {leaves.sum():,} of these {leaves.size:,} states the economy moves outside the mesh, where its "
            "expectations are extrapolated. Widen the mesh with the keys bounds_<state>."
        )
        return report._replace(warnings=[*report.warnings, warning])

    def dynamics(self) -> Markov:
        ergodic = self.ergodic
        names = self.record.variables
        shocks = self.record.shocks
        values = ergodic.values(names)
        mean, sd = ergodic.mean_and_sd(names)
        values[:, sd == 0] = mean[sd == 0]  # or rounding around zero would count as a move
        return Markov(
            values=dict(zip(names, values.T, strict=True)),
            mass=ergodic.mass.ravel(),
            forward=ergodic.forward,
            shocks=shocks,
            surprises=mass_times_innovations(ergodic) if len(shocks) > 1 else (),
        )
