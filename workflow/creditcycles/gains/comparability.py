"""Whether two runs can be compared, and what the user must know if they are."""

import math
from collections.abc import Callable

from creditcycles.analysis.valuation import ValuedSolution
from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.declarations.solution import Solution
from creditcycles.errors import ParameterError
from creditcycles.gains.record import DeclaresAgents, Record, record_in
from creditcycles.methods import queries, table
from creditcycles.words import listed

OwnSolver = Callable[[Run[Settings]], Solution]  # a paper's `queries:solution`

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
        recursion = agent.recursions(record.constants)[-1]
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


def require_one_solver(policy: Run[Settings], baseline: Run[Settings]) -> None:
    """A paper's own solver can read only that paper's runs."""
    papers = [run.solution.attrs.get("paper") for run in (policy, baseline)]
    has_own_solver = any(table.name_in(run.solution) is None for run in (policy, baseline))
    if has_own_solver and papers[0] != papers[1]:
        raise ParameterError(f"welfare: the runs are of different models, {papers[0]} and {papers[1]}.")


def _solution_of(run: Run[Settings], own_solver: OwnSolver | None) -> Solution | None:
    if table.name_in(run.solution) is not None:
        return queries.solution(run)
    return own_solver(run) if own_solver else None


def record_of(run: Run[Settings], role: str, own_solver: OwnSolver | None) -> Record:
    """`role` names the run in a message."""
    if table.name_in(run.solution) is not None:
        return record_in(run.solution, role)
    solution = _solution_of(run, own_solver)
    if not isinstance(solution, DeclaresAgents):
        raise ParameterError(
            f"welfare: the {role} comes from the own solver of {run.solution.attrs.get('paper', 'a paper')}, which "
            "declares no agents. Any gains that it has are among the results of its simulation."
        )
    return solution.agents()


def _method_of(run: Run[Settings]) -> str | None:
    return table.name_in(run.solution) or getattr(run.p, "method", None)


def valued_solutions(
    policy: Run[Settings], baseline: Run[Settings], own_solver: OwnSolver | None
) -> tuple[ValuedSolution, ValuedSolution]:
    method = _method_of(policy)
    if method != _method_of(baseline):
        raise ParameterError(
            f"welfare: the policy has method: {method} and the baseline has method: {_method_of(baseline)}. The gap "
            "between two methods would count as a gain. Solve both with one."
        )
    of_policy = _solution_of(policy, own_solver)
    of_baseline = _solution_of(baseline, own_solver)
    if not (isinstance(of_policy, ValuedSolution) and isinstance(of_baseline, ValuedSolution)):
        raise ParameterError(
            f"welfare: method: {method} ignores risk: its agents expect no further shock, so it misses what a rule "
            "gains by calming the economy. Solve both runs with method: second_order or method: global. For the gain "
            "with no risk, also set each stderr_<shock> to 0."
        )
    return of_policy, of_baseline


def require_one_kind_of_start(policy: ValuedSolution, baseline: ValuedSolution, record: Record) -> None:
    starts = [each.steady_start(record.steady_state, record.processes) for each in (policy, baseline)]
    if starts[0].states.shape != starts[1].states.shape:
        raise ParameterError(
            "welfare: the two solutions have different states, as when only one follows a label `replaces`. "
            "Solve both from one file, with one solver."
        )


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


def warnings_on_habits(record: Record) -> list[str]:
    return [
        f"Utility holds {stock}, which follows past consumption but is not raised with it. So the gain is that of an "
        "external habit. For the agent's own habit, write the lag of consumption in utility itself."
        for stock in record.habits
    ]
