"""Each agent's gain from one run over another, in percent of consumption."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.valuation import ValuedSolution
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.gains import comparability
from creditcycles.gains.agents import Agent
from creditcycles.gains.comparability import OwnSolver
from creditcycles.gains.measures import Measures, ValuedEconomy
from creditcycles.gains.record import Record
from creditcycles.numerics.arrays import FloatArray

_AIM = 2e-4  # percentage points. A solution is refined until the gains move by less, if it can be
_LEAST_ERROR = 1e-6  # percentage points, for the tolerances of the recursions and of the search for the rise


class Gain(NamedTuple):
    """In percent of consumption. `error` is the largest among the three measures."""

    conditional: float
    steady_state: float
    unconditional: float
    error: float


class Gains(NamedTuple):
    by_agent: dict[str, Gain]
    warnings: list[str]


class _Estimate(NamedTuple):
    gains: FloatArray  # (agent, measure)
    errors: FloatArray  # (agent, measure)
    warnings: list[str]


class _Pair(NamedTuple):
    policy: ValuedSolution
    baseline: ValuedSolution
    policy_record: Record
    baseline_record: Record

    def compared(self, refinement: int, *, with_bias: bool) -> _Estimate:
        """At one accuracy. The errors are only those that no refinement would show."""
        processes = self.baseline_record.processes
        steady_start = self.baseline.steady_start(self.baseline_record.steady_state, processes)
        valuation = self.baseline.valuation(refinement, [steady_start], processes)
        baseline = ValuedEconomy(valuation, self.baseline_record, valuation.long_run())
        policy = baseline
        if self.policy is not self.baseline:
            valuation = self.policy.valuation(refinement, [steady_start, baseline.long_run], processes)
            policy = ValuedEconomy(valuation, self.policy_record, valuation.long_run())
        measures = Measures(policy, baseline, steady_start)
        found = np.array([measures.gains(agent, with_bias=with_bias) for agent in self.baseline_record.agents])
        return _Estimate(gains=found[:, 0], errors=found[:, 1], warnings=measures.warnings())

    def refined(self, *, with_bias: bool) -> _Estimate:
        """At the finest accuracy that was needed. The errors include the last move."""
        refinements = [each for each in self.baseline.refinements if each in self.policy.refinements]
        # A coarser accuracy than the solution's own serves only to give the error.
        if len(refinements) == 1 or (max(refinements) == 0 and not with_bias):
            return self.compared(0, with_bias=with_bias)
        found: list[_Estimate] = []
        for refinement in refinements:
            try:
                found.append(self.compared(refinement, with_bias=with_bias))
            except NoEquilibrium:
                # Another mesh may fail where the solution's own does not, and any two give an error.
                is_the_last_chance = refinement == refinements[-1] and len(found) < 2
                if refinement == 0 or is_the_last_chance:
                    raise
                continue
            if len(found) >= 2 and np.nanmax(np.abs(found[-1].gains - found[-2].gains)) < _AIM:
                break
        finest = found[-1]
        last_move = np.abs(finest.gains - found[-2].gains) if len(found) >= 2 else math.inf
        return finest._replace(errors=finest.errors + last_move)


def _has_long_run(run: Run[Settings], agent: Agent) -> bool:
    """The mean of a variable that a unit root reaches is stored as NaN. A paper's own solver refuses such a root."""
    if "mean" not in run.simulation:
        return True
    return bool(np.isfinite(run.simulation["mean"].sel(variable=agent.lifetime_utility)))


def _gain(measures: FloatArray, errors: FloatArray, *, has_long_run: bool) -> Gain:
    if not has_long_run:
        measures = measures * [math.nan, 1, math.nan]
    conditional, steady_state, unconditional = measures.tolist()
    error = errors[np.isfinite(measures)].max(initial=0) + _LEAST_ERROR
    return Gain(conditional, steady_state, unconditional, float(error))


def _warnings_on(gain: Gain, agent: Agent) -> Iterator[str]:
    if math.isnan(gain.steady_state):
        yield "The model has no solution from the baseline's steady state, so that gain is NaN."
    if math.isnan(gain.conditional):
        yield (
            f"A unit root reaches the utility of '{agent.name}', which therefore has no long-run distribution. "
            "Only the gain from the steady state is given."
        )
    if math.isinf(gain.error):
        yield (
            f"The error in the gain of '{agent.name}' is unknown: the approximation leaves the range where "
            "utility is defined, or the model could be solved at only one accuracy."
        )


def gains(
    policy: Run[Settings], baseline: Run[Settings], own_solver: OwnSolver | None = None, *, with_error: bool = True
) -> Gains:
    """The gain is the constant rise in an agent's consumption under `baseline` that gives the utility of `policy`.

    It reads only what the runs store. A search can ask `with_error=False`, which spares second order its simulation
    and leaves the errors NaN. `own_solver` reads the runs of a paper that has one.

    Raises:
        ParameterError: If the runs cannot be compared.
        NoEquilibrium: If the policy has no solution from the baseline's states.
    """
    comparability.require_one_solver(policy, baseline)
    policy_record = comparability.record_of(policy, "policy", own_solver)
    baseline_record = comparability.record_of(baseline, "baseline", own_solver)
    comparability.require_one_model(policy_record, baseline_record)
    of_policy, of_baseline = comparability.valued_solutions(policy, baseline, own_solver)
    comparability.require_one_kind_of_start(of_policy, of_baseline, baseline_record)
    comparability.require_usable_agents(policy_record)
    comparability.require_usable_agents(baseline_record)
    if policy_record == baseline_record and policy.solution.equals(baseline.solution):
        of_policy = of_baseline  # one economy is valued once
    with np.errstate(all="ignore"):  # a state with no solution is NaN, and is counted
        estimate = _Pair(of_policy, of_baseline, policy_record, baseline_record).refined(with_bias=with_error)

    warnings = [
        *comparability.inherited_warnings(policy, "policy"),
        *comparability.inherited_warnings(baseline, "baseline"),
        *comparability.warnings_on_preferences(policy_record, baseline_record),
        *comparability.warnings_on_habits(baseline_record),
        *estimate.warnings,
    ]
    by_agent = {}
    for agent, measures, errors in zip(baseline_record.agents, estimate.gains, estimate.errors, strict=True):
        has_long_run = _has_long_run(policy, agent) and _has_long_run(baseline, agent)
        gain = _gain(measures, errors, has_long_run=has_long_run)
        by_agent[agent.name] = gain if with_error else gain._replace(error=math.nan)
        warnings += _warnings_on(gain, agent)
    return Gains(by_agent, list(dict.fromkeys(warnings)))
