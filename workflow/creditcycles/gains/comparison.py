"""Each agent's gain from one run over another, in percent of consumption."""

import math
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.valuation import Recursion, Starts, Valuation, ValuedSolution
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.gains import comparability
from creditcycles.gains.agents import RISE, Agent
from creditcycles.gains.equivalent import SMALL_RISE, equivalent_rises
from creditcycles.gains.record import Record, record_in
from creditcycles.numerics.arrays import FloatArray, IntArray

MEASURES = ("conditional", "steady_state", "unconditional")
_AIM = 2e-4  # percentage points. A solution is refined until the gains move by less, if it can be
_LEAST_ERROR = 1e-6  # percentage points, for the tolerances of the recursions and of the search for the rise
_NEGLIGIBLE_MASS = 1e-4  # of starts with no solution, which are then left out


class Gain(NamedTuple):
    """In percent of consumption. `error` is the largest among the three measures."""

    conditional: float
    steady_state: float
    unconditional: float
    error: float


class Gains(NamedTuple):
    by_agent: dict[str, Gain]
    warnings: list[str]


class _Economy(NamedTuple):
    """One of the two runs, at one accuracy."""

    valuation: Valuation
    record: Record
    long_run: Starts

    def utility(self, agent: Agent) -> Recursion:
        return agent.recursion(self.record.constants)


class _Comparison:
    """Of two economies at one accuracy. The starts are the steady state, and then the baseline's long run."""

    def __init__(self, policy: _Economy, baseline: _Economy, steady_start: Starts) -> None:
        self._policy = policy
        self._baseline = baseline
        self._steady_start = steady_start
        self._starts = Starts(*map(np.concatenate, zip(steady_start, baseline.long_run, strict=True)))

    def _solved_starts(self, *values: FloatArray) -> IntArray:
        """The rows of the long run that count. Lifetime utility is NaN at the others."""
        is_solved = np.isfinite(values).all(axis=0)
        mass = np.abs(self._starts.weights[1:][~is_solved[1:]]).sum()
        if mass > _NEGLIGIBLE_MASS:
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"from {100 * mass:.3g}% of the baseline's states the policy has no solution, or none with positive "
                "consumption and a defined utility, so it has no gain",
            )
        return 1 + np.flatnonzero(is_solved[1:])

    def gains(self, agent: Agent, *, with_bias: bool) -> tuple[FloatArray, FloatArray]:
        """The three measures, and the error in each that no refinement would show."""
        policy = self._policy
        baseline = self._baseline
        raised = [agent.raised(period).recursion({}) for period in range(agent.longest_lag + 1)]

        def at_baseline(rise: float) -> FloatArray:
            constants = {**baseline.record.constants, RISE.name: rise}
            periods = [each._replace(constants=constants) for each in raised]
            return baseline.valuation.present_values(periods, self._starts)

        before = at_baseline(0.0)
        after = policy.valuation.present_values([policy.utility(agent)], self._starts)
        rows = self._solved_starts(before, after)
        weights = self._starts.weights[rows] / self._starts.weights[rows].sum()
        in_long_run = policy.valuation.present_values([policy.utility(agent)], policy.long_run)
        has_steady_start = bool(np.isfinite(before[0] + after[0]))
        first_row = 0 if has_steady_start else rows[0]

        def to_be_matched(values: FloatArray) -> FloatArray:
            """The steady state, each state of the long run, and their mean."""
            return np.concatenate([[values[first_row]], values[rows], [weights @ values[rows]]])

        targets = to_be_matched(after)
        targets[-1] = _mean(in_long_run, policy.long_run.weights)
        marginal = to_be_matched(at_baseline(SMALL_RISE) - before) / SMALL_RISE
        if not marginal.min() > 0:
            raise ParameterError(
                f"welfare: the lifetime utility of '{agent.name}' does not rise with {agent.goods[0].name}. "
                "The tag must name the agent's consumption."
            )
        first_guess = np.arcsinh((targets - to_be_matched(before)) / marginal)  # which tempers a very large one
        rises = equivalent_rises(lambda rise: to_be_matched(at_baseline(rise)), targets, first_guess)
        percent = 100 * np.expm1(rises)
        gains = np.array([weights @ percent[1:-1], percent[0] if has_steady_start else math.nan, percent[-1]])
        if not with_bias:
            return gains, np.zeros(len(MEASURES))
        return gains, 100 * np.abs(self._biases(agent)) / marginal[[-1, 0, -1]]

    def _biases(self, agent: Agent) -> FloatArray:
        """Of the three gaps in lifetime utility."""

        def bias(economy: _Economy, starts: Starts) -> float:
            return economy.valuation.bias(economy.utility(agent), starts)

        policy = self._policy
        baseline = self._baseline
        of_baseline = bias(baseline, baseline.long_run)
        conditional = bias(policy, baseline.long_run) - of_baseline
        steady_state = bias(policy, self._steady_start) - bias(baseline, self._steady_start)
        unconditional = bias(policy, policy.long_run) - of_baseline
        return np.array([conditional, steady_state, unconditional])


def _mean(values: FloatArray, weights: FloatArray) -> float:
    is_solved = np.isfinite(values)
    return float(np.average(values[is_solved], weights=weights[is_solved]))


class _Pair(NamedTuple):
    policy: ValuedSolution
    baseline: ValuedSolution
    policy_record: Record
    baseline_record: Record

    def compared(self, refinement: int, *, with_bias: bool) -> tuple[FloatArray, FloatArray]:
        """The gains and their biases, each as (agent, measure)."""
        processes = self.baseline_record.processes
        steady_start = self.baseline.steady_start(self.baseline_record.steady_state, processes)
        valuation = self.baseline.valuation(refinement, [steady_start], processes)
        baseline = _Economy(valuation, self.baseline_record, valuation.long_run())
        policy = baseline
        if self.policy is not self.baseline:
            valuation = self.policy.valuation(refinement, [steady_start, baseline.long_run], processes)
            policy = _Economy(valuation, self.policy_record, valuation.long_run())
        comparison = _Comparison(policy, baseline, steady_start)
        found = np.array([comparison.gains(agent, with_bias=with_bias) for agent in self.baseline_record.agents])
        return found[:, 0], found[:, 1]

    def refined(self, *, with_bias: bool) -> tuple[FloatArray, FloatArray]:
        """The gains at the finest accuracy that was needed, and their errors: the last move plus the bias."""
        refinements = [each for each in self.baseline.refinements if each in self.policy.refinements]
        if len(refinements) == 1:
            return self.compared(refinements[0], with_bias=with_bias)
        found: list[tuple[FloatArray, FloatArray]] = []
        for refinement in refinements:
            try:
                found.append(self.compared(refinement, with_bias=with_bias))
            except NoEquilibrium:
                # Another mesh may fail where the solution's own does not, and any two give an error.
                if refinement == 0 or (refinement == refinements[-1] and len(found) < 2):
                    raise
                continue
            if len(found) >= 2 and np.nanmax(np.abs(found[-1][0] - found[-2][0])) < _AIM:
                break
        gains, biases = found[-1]
        coarser_gains = found[-2][0] if len(found) >= 2 else math.inf
        return gains, np.abs(gains - coarser_gains) + biases


def _has_long_run(run: Run[Settings], agent: Agent) -> bool:
    """The mean of a variable that a unit root reaches is stored as NaN."""
    return bool(np.isfinite(run.simulation["mean"].sel(variable=agent.lifetime_utility)))


def gains(policy: Run[Settings], baseline: Run[Settings], *, with_error: bool = True) -> Gains:
    """The gain is the constant rise in an agent's consumption under `baseline` that gives the utility of `policy`.

    It reads only what the runs store. A search can ask `with_error=False`, which spares second order its simulation
    and leaves the errors NaN.

    Raises:
        ParameterError: If the runs cannot be compared.
        NoEquilibrium: If the policy has no solution from the baseline's states.
    """
    policy_record = record_in(policy.solution, "policy")
    baseline_record = record_in(baseline.solution, "baseline")
    comparability.require_one_model(policy_record, baseline_record)
    of_policy, of_baseline = comparability.valued_solutions(policy, baseline)
    comparability.require_usable_agents(policy_record)
    comparability.require_usable_agents(baseline_record)
    if policy_record == baseline_record and policy.solution.equals(baseline.solution):
        of_policy = of_baseline  # one economy is valued once
    with np.errstate(all="ignore"):  # a state with no solution is NaN, and is counted
        found, errors = _Pair(of_policy, of_baseline, policy_record, baseline_record).refined(with_bias=with_error)

    warnings = [
        *comparability.inherited_warnings(policy, "policy"),
        *comparability.inherited_warnings(baseline, "baseline"),
        *comparability.warnings_on_preferences(policy_record, baseline_record),
    ]
    by_agent = {}
    for agent, measures, of_each in zip(baseline_record.agents, found, errors, strict=True):
        if math.isnan(measures[1]):
            warnings.append("The model has no solution from the baseline's steady state, so that gain is NaN.")
        if not (_has_long_run(policy, agent) and _has_long_run(baseline, agent)):
            measures[[0, 2]] = math.nan
            warnings.append(
                f"A unit root reaches the utility of '{agent.name}', which so has no long-run distribution. "
                "Only the gain from the steady state is given."
            )
        error = of_each[np.isfinite(measures)].max(initial=0) + _LEAST_ERROR if with_error else math.nan
        if math.isinf(error):
            warnings.append(
                f"The error in the gain of '{agent.name}' is unknown: the approximation leaves the range where "
                "utility is defined, or only one mesh could be solved."
            )
        by_agent[agent.name] = Gain(*measures.tolist(), float(error))
    return Gains(by_agent, list(dict.fromkeys(warnings)))
