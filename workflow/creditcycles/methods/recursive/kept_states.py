"""A first guess for a model with no first-order rule: that its states are kept for ever."""

from collections.abc import Collection, Sequence

import numpy as np

from creditcycles.equations.constraints import in_plain_units, is_kink, stripped
from creditcycles.equations.expressions import Expression, names_in
from creditcycles.equations.one_period import DynamicSystem
from creditcycles.equations.recursive.expectations import looks_ahead
from creditcycles.equations.recursive.processes import switches
from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

# States that are kept for ever cannot satisfy every equation. These weights give up the constraints first.
_WEIGHT_OF_CONSTRAINT = 1e-5
_WEIGHT_OF_EULER_EQUATION = 1e-2
_RANK_CUTOFF = 1e-12  # well below the least of those weights


def selection(steady: SteadyState, names: Sequence[str]) -> FloatArray:
    """(variable, name): the matrix that picks these from the model's variables. A shock gets a column of zeros."""
    variables = steady.model.system.variables
    return np.array([[variable == name for name in names] for variable in variables], float)


def slopes_by_date(steady: SteadyState) -> FloatArray:
    """The steady state's Jacobian as (equation, last or now or next, variable)."""
    size = steady.model.size
    return steady.jacobian[:, : 3 * size].reshape(size, 3, size)


def _is_constraint(system: DynamicSystem, residual: Expression) -> bool:
    return is_kink(stripped(residual)) or not set(switches(system)).isdisjoint(names_in(residual))


def slopes_if_kept_for_ever(
    steady: SteadyState, lags: Sequence[str], exogenous: Collection[str], lag_sizes: FloatArray
) -> FloatArray:
    """(variable, lag), if the states never changed again. The static equations are solved by weighted least squares.

    `lag_sizes` are the usual sizes of the `lags`.
    """
    system = steady.model.system
    scale = natural_scale(steady)
    by_date = slopes_by_date(steady)
    static = by_date.sum(axis=1) * scale
    static /= np.abs(by_date * scale).max(axis=(1, 2))[:, None] + TINY
    for row in range(steady.model.size):
        residual = in_plain_units(system, row)
        if _is_constraint(system, residual):
            static[row] *= _WEIGHT_OF_CONSTRAINT
        elif looks_ahead(residual):
            static[row] *= _WEIGHT_OF_EULER_EQUATION

    is_free = np.array([name not in lags and name not in exogenous for name in system.variables])
    slopes = selection(steady, lags)
    slopes[is_free] = np.linalg.lstsq(static[:, is_free], -static @ slopes, rcond=_RANK_CUTOFF)[0]
    return slopes * scale[:, None] / lag_sizes
