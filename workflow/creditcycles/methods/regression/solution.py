"""A fitted policy as a `Solution`. Today's equations are solved afresh at each state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from creditcycles.analysis.valuation import Starts
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.methods.global_solution.asked_state import (
    completed_state,
    exogenous_in,
    lags_in,
    report_of,
    steady_start_of,
)
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.chain_lookup import shock_states_of
from creditcycles.methods.global_solution.names import CHOICE, REGRESSION, SHOCK_STATE, SOLVER
from creditcycles.methods.global_solution.nearest_state import nearest_shock_states
from creditcycles.methods.recursive.named_rule import RecursiveRule
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.methods.regression import on_a_mesh, stored
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.sampling import long_run_sample
from creditcycles.methods.regression.valuation import RegressionValuation
from creditcycles.methods.regression.visits import covering
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray
from creditcycles.words import listed

if TYPE_CHECKING:
    import xarray as xr

_EXTRAPOLATED = 1.2  # a `Policy.distance` beyond which the polynomials give way to straight lines


@dataclass(frozen=True, eq=False)
class _FittedPeriod:
    """The `PeriodSolver` of a fitted policy."""

    policy: Policy
    chain: ShockChain

    def solve(self, lags: FloatArray, exogenous: FloatArray) -> FloatArray:
        return self.policy.solve(lags, exogenous)

    def values(self, names: Sequence[str], unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        values = self.policy.values([name for name in names if name != SHOCK_STATE], unknowns, exogenous)
        if SHOCK_STATE not in names:
            return values
        return np.insert(values, names.index(SHOCK_STATE), nearest_shock_states(self.chain.levels, exogenous), axis=-1)

    def is_extrapolated(self, unknowns: FloatArray, exogenous: FloatArray) -> BoolArray:
        """(point). One with no solution is not."""
        return self.policy.distance(unknowns, exogenous) > _EXTRAPOLATED

    def outside(self, lags: FloatArray, exogenous: FloatArray) -> str:
        unknowns = self.solve(lags, exogenous)
        is_outside = self.is_extrapolated(unknowns, exogenous) | np.isnan(unknowns[:, 0])
        is_outside &= np.isfinite(lags).all(axis=1)
        if not is_outside.any():
            return ""
        form = self.policy.form
        point = is_outside.argmax()
        levels = zip([*form.states, *form.exogenous], [*lags[point], *exogenous[point]], strict=True)
        return (
            f"the state with {listed(f'{name} = {level:.4g}' for name, level in levels)} lies outside the simulated "
            "states on which the regression was fitted. Start nearer to the long run, or use a smaller shock"
        )


@dataclass(frozen=True, eq=False)
class RegressionSolution:
    """Its states and shocks are those of its named rule: last period's levels, and the file's own shocks."""

    solver: ClassVar[str] = REGRESSION

    fitted: Policy
    coarser: Policy | None  # the fit that is one degree lower
    process: ShockProcess
    record: stored.Record
    caveats: Sequence[Caveat] = ()
    choice: str = ""  # why this solver ran, in a sentence
    doubt: str = ""  # a clause on why it may not be accurate enough. Only its caveats are stored

    @classmethod
    def of_dataset(cls, solution: "xr.Dataset") -> Self:
        return cls(*stored.from_dataset(solution), choice=solution.attrs[CHOICE])

    def to_dataset(self) -> "xr.Dataset":
        data = stored.to_dataset(self.fitted, self.coarser, self.process, self.chain, self.record)
        return data.assign_attrs({SOLVER: self.solver, CHOICE: self.choice})

    @property
    def moments_moved(self) -> float:
        return self.record.accuracy["moments_moved"]

    @cached_property
    def chain(self) -> ShockChain:
        """It gives `shock_state` its meaning, and has no part in the solution."""
        return on_a_mesh.chain_for(self.process)

    @cached_property
    def _period(self) -> _FittedPeriod:
        return _FittedPeriod(self.fitted, self.chain)

    @cached_property
    def _rule(self) -> RecursiveRule:
        return RecursiveRule(self.fitted.form, self.process, self._period, self.record.mean_state, self.variables)

    @property
    def variables(self) -> Sequence[str]:
        return [*self.record.variables, SHOCK_STATE]

    @property
    def constraints(self) -> Sequence[str]:
        return self.fitted.form.constraints

    def named_rule(self) -> RecursiveRule:
        return self._rule

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        return self._rule.step(states, shocks)

    def _draw_shocks(self, periods: int, count: int, rng: np.random.Generator) -> FloatArray:
        return self.process.shocks_at(rng.standard_normal((periods, count, len(self.process.shocks))))

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """The burn-in is run here, since compiled histories are much quicker than steps."""
        burn_in = self.record.burn_in
        innovations = rng.standard_normal((count, burn_in + 1, len(self.process.shocks)))
        last = long_run_sample(self.fitted, innovations, burn_in).periods
        states = self._rule.joined(self.fitted.handed_on(last.unknowns[:, 0]), last.exogenous[:, 0])
        return Draws(states, self._draw_shocks(periods, count, rng))

    def solved_from(self, levels: FloatArray) -> Self:
        """Fitted also along the way from these `levels`, which are as `draw_from` takes them."""
        start = Starts(np.ones(1), *self._rule.split(levels[None]))
        return replace(self, fitted=covering(self.fitted, [start]))

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        return Draws(np.tile(levels, (count, 1)), self._draw_shocks(periods, count, rng))

    def report(self, values: FloatArray) -> Report:
        return report_of(self.variables, values, "nearest state of a Markov chain of the shocks")

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return completed_state(self.fitted.form, self.record.mean_state, given)

    def _exogenous_in(self, state: Mapping[str, Array]) -> FloatArray:
        """(point, exogenous). Those that are not given are at their steady state, or as `shock_state` has them."""
        chain = self.chain
        if SHOCK_STATE in state:
            even_chances = np.full(chain.size, 1 / chain.size)
            return chain.levels[shock_states_of(state, chain, even_chances).ravel()]
        return exogenous_in(self.fitted.form, state, self.process.var)

    def policy(self, state: Mapping[str, Array]) -> Report:
        shape = next(iter(state.values())).shape
        exogenous = self._exogenous_in(state)
        self._rule.require_variance(exogenous, "policy")
        unknowns = self.fitted.solve(lags_in(self.fitted.form, state), exogenous)
        report = self.report(self._period.values(self.variables, unknowns, exogenous).reshape(*shape, -1))
        why = "The regression gives none far from the simulated states on which it was fitted, though one may exist."
        warnings = [f"{unsolved} {why}" for unsolved in report.warnings]
        leaves = self._period.is_extrapolated(unknowns, exogenous)
        if leaves.any():
            warnings.append(
                f"From {leaves.sum():,} of these {leaves.size:,} states the economy moves outside the simulated states "
                "on which the regression was fitted, so its expectations are extrapolated."
            )
        return report._replace(warnings=warnings)

    def dynamics(self) -> None:
        return None

    @property
    def refinements(self) -> Sequence[int]:
        return [0] if self.coarser is None else [-1, 0]

    def steady_start(self, levels: Mapping[str, float], processes: Sequence[str]) -> Starts:
        return steady_start_of(self.fitted.form, levels)

    def valuation(self, refinement: int, starts: Sequence[Starts], processes: Sequence[str]) -> RegressionValuation:
        """Each refinement has draws of its own, so that the move between the two includes the sampling error."""
        policy = self.fitted if refinement == 0 or self.coarser is None else self.coarser
        return RegressionValuation(policy, self.record.burn_in, starts, seed=abs(refinement))
