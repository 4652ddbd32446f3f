"""Whether two runs can be compared, and what the user must know if they are."""

import math

from creditcycles.analysis.valuation import ValuedSolution
from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.gains.record import Record
from creditcycles.methods import queries, table
from creditcycles.words import listed

# A warning on one of these results is a warning on welfare too.
_RESULTS_BEHIND_A_GAIN = ("policy", "risk_correction", "mean")
_SAME_VALUE = 1e-9  # relative. A value that a search for the steady state found is not exact


def require_one_model(policy: Record, baseline: Record) -> None:
    """Other equations may differ, as they do between two rules, since the same states can still be handed over."""
    only_in_one = sorted(set(policy.steady_state) ^ set(baseline.steady_state))
    lagged_in_one = sorted(set(policy.states) ^ set(baseline.states))
    if only_in_one:
        difference = f"only one has {listed(only_in_one)}"
    elif list(policy.steady_state) != list(baseline.steady_state):
        difference = "they declare their variables or shocks in different orders"
    elif lagged_in_one:
        difference = f"only one has a lag of {listed(lagged_in_one)}"
    elif policy.processes != baseline.processes:
        difference = "their shocks drive different processes"
    elif policy.agents != baseline.agents:
        difference = "their agents or their equations of lifetime utility differ"
    else:
        return
    raise ParameterError(
        f"welfare: the runs are of different models: {difference}. Write both in one file, with a parameter that "
        "chooses between them."
    )


def require_usable_agents(record: Record) -> None:
    for agent in record.agents:
        recursion = agent.recursion(record.constants)
        _, discount = recursion.at([record.steady_state[each.name] for each in recursion.inputs])
        if not 0 <= discount < 1:
            raise ParameterError(
                f"welfare: the discount factor of '{agent.name}' is {discount:.6g} in the steady state. "
                "Allowed: from 0 to below 1."
            )
        for good in agent.goods:
            level = record.steady_state[good.name]
            if level <= 0 and not good.in_logs:
                raise ParameterError(
                    f"welfare: {good.name} is {level:.6g} in the steady state, so it cannot be the consumption of "
                    f"'{agent.name}'. If it is its log, write welfare='exp({good.name})'."
                )


def valued_solutions(policy: Run[Settings], baseline: Run[Settings]) -> tuple[ValuedSolution, ValuedSolution]:
    method = table.name_in(policy.solution)
    baseline_method = table.name_in(baseline.solution)
    if method != baseline_method:
        raise ParameterError(
            f"welfare: the policy has method: {method} and the baseline has method: {baseline_method}. The gap "
            "between two methods would count as a gain. Solve both with one."
        )
    of_policy = queries.solution(policy)
    of_baseline = queries.solution(baseline)
    if not (isinstance(of_policy, ValuedSolution) and isinstance(of_baseline, ValuedSolution)):
        raise ParameterError(
            f"welfare: method: {method} ignores risk, so it cannot rank policies. Solve both runs with "
            "method: second_order or method: global. For the gain with no risk, also set each stderr_<shock> to 0."
        )
    return of_policy, of_baseline


def inherited_warnings(run: Run[Settings], role: str) -> list[str]:
    """Such as that a constraint which the method holds fixed would often switch."""
    found = caveats.parse(run.simulation.attrs.get("warning", ""), _RESULTS_BEHIND_A_GAIN)
    return [f"In the {role}: {each.text}" for each in found]


def warnings_on_preferences(policy: Record, baseline: Record) -> list[str]:
    changed = [
        name
        for name, value in baseline.constants.items()
        if not math.isclose(value, policy.constants[name], rel_tol=_SAME_VALUE)
    ]
    if not changed:
        return []
    return [
        f"The runs differ in {listed(changed)}, in the equation of lifetime utility itself. The gain counts that "
        "change, and means nothing if it is a change of tastes."
    ]
