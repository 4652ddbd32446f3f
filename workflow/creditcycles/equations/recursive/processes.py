"""The variables that follow a process of their own, and so can become a Markov chain."""

from collections.abc import Collection
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, Name, names_in, walk
from creditcycles.equations.one_period import DynamicSystem

_KINKS = ("max", "min", "if positive", "abs", "sign", "<", ">", "<=", ">=", "==", "!=")
_OF_A_LINEAR_PROCESS = ("+", "minus", "*", "log", "ln", "exp", "steady_state")


class Process(NamedTuple):
    row: int  # of the variable's equation
    shock: str  # one that is its own


def dated_names(system: DynamicSystem) -> list[set[Name]]:
    """The variables and shocks of each equation."""
    moving = {*system.variables, *system.shocks}
    return [
        {part for part in walk(residual) if isinstance(part, Name) and part.name in moving}
        for residual in system.residuals[: len(system.variables)]
    ]


def switches(system: DynamicSystem) -> list[str]:
    """For each entry of `occbin_constraints`, the name that is positive while its `bind` equations hold."""
    return system.shocks[len(system.shocks) - len(system.conditions) :]


def _in_conditions(system: DynamicSystem) -> set[Name]:
    return {part for condition in system.conditions for part in walk(condition) if isinstance(part, Name)}


def _variable_given_by(system: DynamicSystem, names: set[Name], found: Collection[str]) -> str | None:
    """The one variable of today in an equation. An autoregression may also hold today's values of those `found`."""
    unlagged = [each for each in names if each.lead >= 0 and each.name not in system.shocks]
    new = [each for each in unlagged if each.lead > 0 or each.name not in found]
    if len(new) != 1 or new[0].lead > 0:
        return None
    name = new[0].name
    return name if len(unlagged) == 1 or Name(name, -1) in names else None


def _candidates(system: DynamicSystem, equations: list[set[Name]], refused: Collection[str]) -> dict[str, Process]:
    """Each variable that one equation gives from lags and from a shock that no earlier candidate has."""
    of_regimes = set(map(Name, switches(system)))
    found: dict[str, Process] = {}
    # Each pass finds the processes that hold today's values of those that were found before it.
    while True:
        earlier = set(found)
        for row, names in enumerate(equations):
            name = _variable_given_by(system, names, earlier)
            if name is None or name in refused or name in found or names & of_regimes:
                continue
            taken = {process.shock for process in found.values()}
            free_shocks = [shock for shock in system.shocks if Name(shock) in names and shock not in taken]
            if free_shocks:
                found[name] = Process(row, free_shocks[0])
        if len(found) == len(earlier):
            return found


def processes(system: DynamicSystem, refused: Collection[str] = ()) -> dict[str, Process]:
    """Those whose equation holds only such variables, their lags, and shocks that no other kind of equation has."""
    equations = dated_names(system)
    found = _candidates(system, equations, refused)
    # Dropping one candidate can disqualify another that depends on it.
    while True:
        own_rows = {process.row for process in found.values()}
        elsewhere = {each.name for row, names in enumerate(equations) if row not in own_rows for each in names}
        elsewhere |= {each.name for each in _in_conditions(system)}
        allowed = set(found) | (set(system.shocks) - elsewhere)
        kept = {
            name: process
            for name, process in found.items()
            if all(each.name in allowed for each in equations[process.row])
        }
        if kept == found:
            return found
        found = kept


def _moves(system: DynamicSystem, part: Expression) -> bool:
    return any(name in system.variables or name in system.shocks for name in names_in(part))


def _calls_on_what_moves(system: DynamicSystem, row: int) -> list[Call]:
    return [part for part in walk(system.residuals[row]) if isinstance(part, Call) and _moves(system, part)]


def has_kink(system: DynamicSystem, row: int) -> bool:
    return any(part.function in _KINKS for part in _calls_on_what_moves(system, row))


def may_be_nonlinear(system: DynamicSystem, row: int) -> bool:
    """From its form alone: whether an equation holds more than sums, logs and constant factors."""
    for part in _calls_on_what_moves(system, row):
        moving_arguments = sum(_moves(system, each) for each in part.arguments)
        if part.function not in _OF_A_LINEAR_PROCESS or (part.function == "*" and moving_arguments > 1):
            return True
    return False


def endogenous_rows(system: DynamicSystem, exogenous: Collection[str]) -> list[int]:
    """The equations that are left once a chain stands for the `exogenous` variables."""
    replaced = {process.row for name, process in processes(system).items() if name in exogenous}
    return [row for row in range(len(system.variables)) if row not in replaced]


def lagged(system: DynamicSystem, exogenous: Collection[str]) -> list[str]:
    """The states, apart from the chain: the variables that appear lagged in those equations."""
    equations = dated_names(system)
    names = {each for row in endogenous_rows(system, exogenous) for each in equations[row]}
    names |= _in_conditions(system)
    return [name for name in system.variables if Name(name, -1) in names]
