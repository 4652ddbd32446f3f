"""What a solution stores of its agents, so that a gain needs no model file."""

import json
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

from creditcycles.equations.expressions import Call, Expression, Name, from_json, operand
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period, under_risk
from creditcycles.equations.recursive.processes import lagged, processes
from creditcycles.errors import ParameterError
from creditcycles.gains.agents import EXAMPLE, Agent, Good, agents_of, has_agents, stocks_of_habit
from creditcycles.model.model import Model

if TYPE_CHECKING:
    import xarray as xr

_ATTRIBUTE = "agents"


class Record(NamedTuple):
    agents: list[Agent]
    constants: dict[str, float]  # all that the agents' equations hold, beside variables and shocks
    steady_state: dict[str, float]  # of every variable and shock, the auxiliary ones included
    states: list[str]  # the variables that appear with a lag
    processes: list[str]  # those that follow a process of their own
    habits: tuple[str, ...] = ()  # variables in utility that follow past consumption, and are not raised with it


@runtime_checkable
class DeclaresAgents(Protocol):
    """The solution of a paper's own solver, which has no model file to hold the tags."""

    def agents(self) -> Record: ...


def _without_steady_state_calls(part: Expression) -> Expression:
    """steady_state(c) becomes a constant of that name."""
    if not isinstance(part, Call):
        return part
    variable = operand(part, "steady_state")
    if isinstance(variable, Name):
        return Name(f"steady_state({variable.name})")
    return Call(part.function, tuple(map(_without_steady_state_calls, part.arguments)))


@lru_cache(maxsize=16)
def _without_values(file: ModelFile) -> Record:
    """All that is the same at any values of the parameters."""
    system = one_period(file)
    agents = [agent.rewritten(_without_steady_state_calls) for agent in agents_of(file)]
    return Record(
        agents,
        constants={},
        steady_state={},
        states=lagged(system, exogenous=()),
        processes=list(processes(system)),
        habits=tuple(stock for agent in agents for stock in stocks_of_habit(file, agent)),
    )


def _record_of(model: Model) -> Record:
    file = under_risk(model.file)
    system = one_period(file)
    if file is not model.file:
        model = Model(file, model.overrides, model.given_stderr)
    steady = model.steady_state
    values = steady.setup.values | dict(zip(system.variables, steady.levels.tolist(), strict=True))
    steady_state = {name: values[name] for name in (*system.variables, *file.shocks)}
    values |= {f"steady_state({name})": level for name, level in steady_state.items()}

    record = _without_values(file)
    constants = {}
    for agent in record.agents:
        for part in agent.parts:
            if isinstance(part, Name) and part.name not in steady_state:
                constants[part.name] = values[part.name]
    return record._replace(constants=constants, steady_state=steady_state)


def attributes(model: Model) -> dict[str, str]:
    """For the solution's dataset. A tag with a mistake does not stop a solve, and is reported when a gain is asked."""
    if not has_agents(model.file) or model.steady_state_if_any is None:
        return {}
    try:
        stored = _record_of(model)._asdict()
    except ParameterError as mistake:
        # Stored results must not depend on where the file lies.
        stored = {"mistake": str(mistake).replace(str(model.file.path), model.file.path.name)}
    return {_ATTRIBUTE: json.dumps(stored, ensure_ascii=False)}


def record_in(solution: "xr.Dataset", role: str) -> Record:
    """`role` names the run in a message."""
    if _ATTRIBUTE not in solution.attrs:
        raise ParameterError(
            f"welfare: the {role} holds no agent. Tag the equation of lifetime utility, as in {EXAMPLE} If the "
            "file has that tag, the run was stored by a version that did not keep it: solve it again."
        )
    stored = json.loads(solution.attrs[_ATTRIBUTE])
    if "mistake" in stored:
        raise ParameterError(f"welfare: {stored['mistake']}")
    agents = []
    for name, variable, stored_goods, *expressions in stored["agents"]:
        goods = tuple(Good(*good) for good in stored_goods)
        agents.append(Agent(name, variable, goods, *map(from_json, expressions)))
    habits = tuple(stored.get("habits", ()))
    return Record(agents, stored["constants"], stored["steady_state"], stored["states"], stored["processes"], habits)
