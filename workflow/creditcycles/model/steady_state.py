"""The steady state: from steady_state_model, which is checked, or else by a search from initval."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Evaluator, evaluator
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.statements import Setup, Values, carry_out
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.compiled import Compiled, compiled
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.root_search import Function, by_newton, search, term_sizes

EXACT = 1e-9  # a residual that is only rounding
ACCEPTED = 6e-6  # as in Dynare, for a closed form with rounded numbers in it
_MOST_NAMED = 6
_SHORTEST_STAGE = 1e-3


class SteadyState(NamedTuple):
    model: Compiled
    setup: Setup  # its `values` are those at rest
    inputs: Array  # of the model's functions
    jacobian: Array  # by last, now, next and shocks
    residual: float  # their norm; or if that is not tiny, the largest relative to its terms

    @property
    def levels(self) -> Array:
        return self.inputs[: self.model.size]


def equation_title(model: Compiled, row: int) -> str:
    return f"{model.system.titles[row]} (line {model.system.places[row].line})"


@lru_cache(maxsize=16)
def _closed_form(file: ModelFile) -> list[tuple[str, Evaluator]]:
    return [(each.names[0], evaluator(each.value)) for each in file.closed_form or ()]


@lru_cache(maxsize=16)
def _static_form(model: Compiled) -> tuple[Array, Array, Array]:
    """The rows of the static equations, the inputs that are variables as (date, variable), and which each row has."""
    size, system = model.size, model.system
    rows = np.array([system.static_rows.get(row, row) for row in range(size)])
    dates = np.arange(size) + np.array([0, size, 2 * size, 3 * size + len(system.shocks)])[:, None]
    used = np.zeros((len(system.residuals), dates.max() + 1), bool)
    used[model.rows, model.columns] = True
    return rows, dates, used[rows][:, dates].any(axis=1)


def _static(model: Compiled, inputs: Array) -> Function:
    (rows, dates, _), inputs = _static_form(model), inputs.copy()

    def function(x: Array) -> tuple[Array, Array]:
        inputs[dates] = x
        residuals, jacobian = model.evaluate(inputs)
        return residuals[rows], jacobian[:, dates].sum(axis=1)[rows]

    return function


def _gaps(model: Compiled, inputs: Array) -> tuple[Array, Array]:
    """The static residuals, and their sizes relative to their terms."""
    (residuals, jacobian), rows = model.evaluate(inputs), _static_form(model)[0]
    return residuals[rows], np.abs(residuals / term_sizes(jacobian, inputs[: jacobian.shape[1]]))[rows]


def _left(model: Compiled, inputs: Array, tolerance: float) -> str:
    """The equations that do not hold, the worst first."""
    (residuals, gaps), rows, system = _gaps(model, inputs), _static_form(model)[0], model.system
    worst = [i for i in np.argsort(-np.nan_to_num(gaps, nan=np.inf), kind="stable") if not gaps[i] <= tolerance]
    named = [
        f"{system.titles[rows[i]]} (line {system.places[rows[i]].line}) "
        + (f"is off by {residuals[i]:.3g}" if np.isfinite(residuals[i]) else "has no real value")
        for i in worst[:_MOST_NAMED]
    ]
    more = f"; and {len(worst) - _MOST_NAMED} more" if worst[_MOST_NAMED:] else ""
    return "; ".join(named) + more or "the equations hold only in the limit, as variables run off"


def _require_numbers(file: ModelFile, values: Values) -> None:
    """Names the first assignment that has no real value, since all that follows from it has none."""
    for each in (*file.statements, *(file.closed_form or ())):
        is_lacking = each.kind == "set" and math.isnan(values.get(each.names[0], 0.0))
        if is_lacking and not math.isfinite(evaluator(each.value)(defaultdict(float, values))):
            detail = f"{each.place}: {each.names[0].removeprefix('$')} has no real value at these parameters"
            raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)


def _continued(file: ModelFile, inputs: Array) -> Array | None:
    """From the steady state at the file's own values, in stages towards these."""
    try:
        known = find_steady_state(file, {}, continued=False)
    except NoEquilibrium:
        return None
    x, reached, stage = known.levels, 0.0, 0.5
    while reached < 1:
        goal = min(reached + stage, 1.0)
        if (root := by_newton(_static(known.model, (1 - goal) * known.inputs + goal * inputs), x)) is not None:
            x, reached, stage = root, goal, 1.5 * stage
        elif (stage := stage / 3) < _SHORTEST_STAGE:
            return None
    return x


def _settle(file: ModelFile, values: Values, *, continued: bool) -> None:
    model = compiled(file)
    for name, evaluate in _closed_form(file):
        values[name] = evaluate(values)
    model.complete(values)
    if file.closed_form is not None:
        return
    inputs = model.steady_inputs(values)
    x, found = search(_static(model, inputs), inputs[: model.size], _static_form(model)[2])
    with np.errstate(all="ignore"):
        if not found and continued and (root := _continued(file, inputs)) is not None:
            x, found = root, True
        if not found:
            _require_numbers(file, values)
            inputs[_static_form(model)[1]] = x
            raise NoEquilibrium(
                Reason.NO_STEADY_STATE,
                f"none was found for {file.place.file}. These equations are left: {_left(model, inputs, EXACT)}. "
                "If there is one, give a nearer guess in initval, or a steady_state_model block",
            )
    values.update(zip(model.system.variables, x.tolist(), strict=True))


def setup_of(file: ModelFile, overrides: Mapping[str, float], *, for_sizes: bool = False) -> Setup:
    return carry_out(file, overrides, partial(_settle, file, continued=True), for_sizes=for_sizes)


def find_steady_state(file: ModelFile, overrides: Mapping[str, float], *, continued: bool = True) -> SteadyState:
    """The steady state at the values that the file ends with: those of endval, if it has one."""
    model, setup = compiled(file), carry_out(file, overrides, partial(_settle, file, continued=continued))
    if file.horizon and not setup.is_steady and file.closed_form is None:
        setup.end = dict(setup.values)
    _settle(file, setup.values, continued=continued)
    inputs = model.steady_inputs(setup.values)
    residuals, jacobian = model.evaluate(inputs)
    if not (residual := math.sqrt(residuals.dot(residuals))) <= EXACT:
        with np.errstate(all="ignore"):
            residual = float(_gaps(model, inputs)[1].max())
            if not residual <= (ACCEPTED if file.checks_steady_state else math.inf):
                _require_numbers(file, setup.values)
                raise NoEquilibrium(
                    Reason.NO_STEADY_STATE,
                    f"the steady_state_model block of {file.place.file} does not solve its equations: "
                    f"{_left(model, inputs, ACCEPTED)}. Correct the block, or replace it with a guess in initval",
                )
    return SteadyState(model, setup, inputs, jacobian[: model.size, : -model.size], residual)
