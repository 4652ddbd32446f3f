"""What a file says of its path: where it starts and ends, and the shocks that come on the way.

Each function takes the steady state, whose `setup` holds the numbers that the file's statements gave.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Name
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.statements import Values
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

SAME_LEVEL = 1e-4  # of a variable's scale, since initval and endval may hold rounded numbers
_ROUNDING = 1e-9  # of a variable's size: a steady state that a search left this near zero is zero


class PathInputs(NamedTuple):
    """All that moves a path. Variables are in levels, the auxiliary ones included, and shocks are deviations."""

    start: FloatArray  # (variable), in period 0
    foreseen: FloatArray  # (period, shock): what everyone knows of from period 1
    surprises: FloatArray  # (period, shock), up to the last period with a shock of either kind
    end: FloatArray | None = None  # (variable), after the last row of `foreseen`, if the path is to end there


def needs_steady_state(file: ModelFile) -> bool:
    """A path with a given horizon can do without one, unless the file asks for it or states it."""
    asks_for_it = any(statement.kind == "steady" for statement in file.statements)
    return file.horizon is None or file.closed_form is not None or asks_for_it


def last_shock_period(steady: SteadyState) -> int:
    """The last period for which the file gives a shock, foreseen or not. It is at least 1."""
    last_periods = [statement.periods[1] for statement, _ in steady.setup.timed]
    return max([1, *last_periods])


def foreseen_shocks(steady: SteadyState, periods: int | None = None) -> FloatArray:
    """(period, shock): what everyone knows of from period 1, as deviations from each shock's steady-state value.

    The columns are `steady.model.system.shocks`. Without `periods`, the rows end at `last_shock_period`.
    """
    names = steady.model.system.shocks
    shocks = np.zeros((periods or last_shock_period(steady), len(names)))
    for statement, value in steady.setup.timed:
        first, last = statement.periods
        if last > len(shocks):
            raise statement.place.error(f"period {last} lies past the horizon, {periods}. Raise `periods`.")
        if statement.kind == "surprise":
            continue
        name = statement.names[0]
        mean = steady.setup.values[name]
        # As in Dynare, a value for period 0 has no effect.
        span = shocks[max(first, 1) - 1 : last, names.index(name)]
        if statement.kind == "multiplied":
            span[:] = value * (span + mean) - mean
        else:
            span[:] = value - mean
    return shocks


def surprises(steady: SteadyState) -> FloatArray:
    """(period, shock): what nobody knows of until it comes, with the rows and columns of `foreseen_shocks`.

    As in Dynare, the value of a surprise is already a deviation, whereas that of a foreseen shock is a level.
    """
    names = steady.model.system.shocks
    shocks = np.zeros((last_shock_period(steady), len(names)))
    for statement, value in steady.setup.timed:
        if statement.kind == "surprise":
            first, last = statement.periods
            shocks[max(first, 1) - 1 : last, names.index(statement.names[0])] = value
    return shocks


def _constant_levels(steady: SteadyState, given: Values) -> FloatArray:
    """All variables, if the file's own names stay at the given values in every period."""
    model = steady.model
    values = dict(steady.setup.values)
    for name, value in given.items():
        if name not in model.system.auxiliaries:
            values[name] = value
    model.complete(values)
    return model.steady_inputs(values)[: model.size]


def _held(steady: SteadyState) -> list[Name | None]:
    """The dated name that each variable holds. It is None for an auxiliary variable that holds a formula."""
    system = steady.model.system
    contents = [system.auxiliaries.get(name, Name(name)) for name in system.variables]
    return [each if isinstance(each, Name) else None for each in contents]


def _lagged(steady: SteadyState) -> dict[int, Name]:
    """By their columns, the dated names whose values in period 0 matter."""
    model = steady.model
    used_columns = set(model.columns[model.dynamic].tolist())
    return {column: name for column, name in enumerate(_held(steady)) if name and column in used_columns}


def starting_levels(steady: SteadyState) -> FloatArray:
    """All variables in period 0, the auxiliary ones included. As in Dynare, what histval leaves out is zero."""
    setup = steady.setup
    if setup.history:
        return np.array([setup.history.get(name, 0.0) if name else 0.0 for name in _held(steady)])
    return _constant_levels(steady, setup.start or setup.end or setup.values)


def terminal_levels(steady: SteadyState) -> FloatArray:
    """All variables after a given horizon: the values that the file ends with, whether they are steady or not."""
    if steady.setup.end:
        return _constant_levels(steady, steady.setup.end)
    return steady.levels


def stated_inputs(steady: SteadyState, horizon: int | None = None) -> PathInputs:
    """Those of the file. Only with a `horizon` is the path set to the file's end values."""
    end = None if horizon is None else terminal_levels(steady)
    return PathInputs(starting_levels(steady), foreseen_shocks(steady, horizon), surprises(steady), end)


def shown_start(steady: SteadyState, scale: FloatArray) -> FloatArray:
    """All variables in period 0, as results report them. `scale` is the size of each.

    Where the file gives only a starting state, a variable with no lag has no value in period 0, and is NaN.
    """
    levels = starting_levels(steady)
    is_the_steady_state = (np.abs(levels - steady.levels) <= SAME_LEVEL * scale).all()
    comes_before_endval = steady.setup.start is not None and not steady.setup.history
    if is_the_steady_state or comes_before_endval:
        return levels
    shown = np.full(len(levels), np.nan)
    states = list(_lagged(steady))
    shown[states] = levels[states]
    return shown


def ignored_in_period_zero(steady: SteadyState) -> list[str]:
    """The shocks to which a shocks block gives a value in period 0, and whose lag is in the model."""
    given = dict.fromkeys(statement.names[0] for statement, _ in steady.setup.timed if statement.periods[0] == 0)
    if not given:
        return []
    lagged = _lagged(steady)
    return [name for name in given if Name(name) in lagged.values()]


def left_out_of_histval(steady: SteadyState, scale: FloatArray) -> list[str]:
    """The lagged values, such as "k(0)", that histval leaves at zero although their steady state is not zero.

    `scale` is the size of each variable, beside which a steady state may be only rounding.
    """
    if not steady.setup.history:
        return []
    left_out = []
    for column, name in _lagged(steady).items():
        if name not in steady.setup.history and abs(steady.levels[column]) > _ROUNDING * scale[column]:
            left_out.append(f"{name.name}({name.lead})")
    return left_out
