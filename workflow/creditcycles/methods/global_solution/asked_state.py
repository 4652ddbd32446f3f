"""How a state is asked for under either global solver, as by `cc.policy`, and the report that answers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from creditcycles.analysis.valuation import Starts
from creditcycles.declarations.solution import Report
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.methods.recursive.linear_processes import VectorProcess
from creditcycles.numerics.arrays import Array, FloatArray
from creditcycles.words import listed

_NO_STATE = {"none": 0}  # a question needs one keyword, which gives its answer a shape


def state_keywords(form: RecursiveForm) -> list[str]:
    """An exogenous variable that is also a state, as when its lag enters an equation, is asked for as z(-1)."""
    return [f"{name}(-1)" if name in form.exogenous else name for name in form.states]


def completed_state(form: RecursiveForm, mean_state: FloatArray, given: Mapping[str, Any]) -> dict[str, Any]:
    """Last period's states, each at its mean unless it is given, and whatever is given of today's shocks."""
    keywords = state_keywords(form)
    for name in given:
        if name not in (*keywords, *form.exogenous, SHOCK_STATE):
            of_shocks = f"either {SHOCK_STATE} or {listed(form.exogenous)}" if form.exogenous else SHOCK_STATE
            raise ParameterError(
                f"policy: the state is {listed([*keywords, of_shocks])}; {name} is not part of it. Under method: "
                "global, a state's name gives last period's level, and an exogenous variable's gives today's, with "
                "its shock already in it."
            )
    state = dict(zip(keywords, mean_state, strict=True))
    state.update(given)
    return state or dict(_NO_STATE)


def lags_in(form: RecursiveForm, state: Mapping[str, Array]) -> FloatArray:
    """(point, state), from a complete state whose arrays have one shape."""
    columns = [state[name] for name in state_keywords(form)]
    points = next(iter(state.values())).size
    return np.reshape(columns, (len(columns), points)).T


def exogenous_in(form: RecursiveForm, state: Mapping[str, Array], process: VectorProcess) -> FloatArray:
    """(point, exogenous), where the shocks are continuous. Those that are not given are at their steady state."""
    points = next(iter(state.values())).size
    exogenous = np.tile(process.steady, (points, 1))
    for column, name in enumerate(form.exogenous):
        if name in state:
            exogenous[:, column] = state[name].ravel()
    is_impossible = np.isfinite(exogenous) & ~np.isfinite(process.gaps_at(exogenous))
    if is_impossible.any():
        point, column = np.argwhere(is_impossible)[0]
        raise ParameterError(
            f"policy: the process of {form.exogenous[column]} cannot reach {exogenous[point, column]:g}. Give its "
            f"level, which is {process.steady[column]:.6g} in the steady state, and not its deviation."
        )
    return exogenous


def steady_start_of(form: RecursiveForm, levels: Mapping[str, float]) -> Starts:
    """Both solvers read a start alike, so a welfare gain can compare a run of each."""
    names = list(form.states)
    if form.has_stand_in:
        names.append(form.carried[form.stand_in])  # the state that it replaces
    states = np.array([[levels[name] for name in names]])
    exogenous = np.array([[levels[name] for name in form.exogenous]])
    return Starts(np.ones(1), states, exogenous)


def report_of(variables: Sequence[str], values: FloatArray, shock_state_meaning: str) -> Report:
    """`values` are (..., variable), and `shock_state` is among the variables."""
    named: dict[str, Array] = {name: values[..., column] for column, name in enumerate(variables)}
    named[SHOCK_STATE] = named[SHOCK_STATE].astype(int)
    unsolved = np.isnan(values).any(axis=-1)
    warnings = []
    if unsolved.any():
        warnings.append(
            f"The solver found no solution at {unsolved.sum():,} of these {unsolved.size:,} states, which are NaN."
        )
    return Report(named, warnings, {SHOCK_STATE: (shock_state_meaning, "1")})
