"""The steady-state value and the usual size of each name in a recursive form."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, names_in, substituted, walk
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import ORIENTATION, SIZE_RATIO, RecursiveForm
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

TINY = 1e-300  # added to a divisor that may be zero, in any units
NEARLY_ZERO = 1e-6  # of its usual size. A value below this gives no measure of how far it moves
_DIFFERENCE_STEP = 1e-6  # of a variable's usual size
_ALIKE = 1000.0  # two sides of a constraint that are within this factor in size are left in their own units


def _is_call_of(function: str, definition: Expression) -> bool:
    return isinstance(definition, Call) and definition.function == function


class NamedValues:
    """The value and the usual size of each name in a recursive form, given those of the model's own."""

    def __init__(self, form: RecursiveForm, values: Mapping[str, float], sizes: Mapping[str, float]) -> None:
        self.values = dict(values)
        self.sizes = dict(sizes)  # of what moves
        self._form = form
        constants = constants_of(form)
        orientations = {}
        for name, definition in form.definitions:
            if _is_call_of(ORIENTATION, definition):
                self.values[name] = 1.0  # until all other names have their values
                orientations[name] = names_in(definition)
            elif isinstance(definition, Call) and definition.function == SIZE_RATIO:
                self.values[name] = self._size_ratio(*definition.arguments)
            else:
                value = evaluator(definition)(self.values)
                self.values[name] = value
                if name not in constants:
                    size = self._size_of(definition)
                    self.sizes[name] = abs(value) if abs(value) >= NEARLY_ZERO * size else size
        self.values |= {name: self._orientation(*switches) for name, switches in orientations.items()}

    def values_of(self, names: Sequence[str]) -> FloatArray:
        return np.array([self.values[name] for name in names])

    def sizes_of(self, names: Sequence[str]) -> FloatArray:
        return np.array([self.sizes[name] for name in names])

    def _scaled_slopes(self, expression: Expression, values: Mapping[str, float]) -> dict[Name, float]:
        """Slope × usual size, for each of its variables at each of their dates."""
        value = evaluator(expression)(values)
        slopes = {}
        for part in dict.fromkeys(walk(expression)):
            if isinstance(part, Name) and part.name in self.sizes:
                moved = values[part.name] + _DIFFERENCE_STEP * self.sizes[part.name]
                change = evaluator(substituted(expression, {part: moved}))(values) - value
                slopes[part] = change / _DIFFERENCE_STEP
        return slopes

    def _size_of(self, expression: Expression) -> float:
        """The sum of |slope × usual size| over its variables. It is 1 if that says nothing."""
        size = 0.0
        for slope in self._scaled_slopes(expression, self.values).values():
            size += abs(slope)
        return size if 0 < size < math.inf else 1.0

    def _size_ratio(self, first: Expression, second: Expression) -> float:
        ratio = self._size_of(first) / self._size_of(second)
        return 1.0 if 1 / _ALIKE < ratio < _ALIKE else ratio

    def _slopes_at_kink(self, switch: str, side: float, binding: Sequence[str]) -> FloatArray:
        """(equation, name): the scaled slopes in all but the `switch`, which is just on this `side` of zero."""
        form = self._form
        values = self.values | {name: self.sizes[name] for name in binding} | {switch: side * TINY}
        parts = dict.fromkeys(part for residual in form.residuals for part in walk(residual))
        columns = [part for part in parts if isinstance(part, Name) and part.name in self.sizes and part.name != switch]
        rows = [self._scaled_slopes(residual, values) for residual in form.residuals]
        slopes = np.nan_to_num([[row.get(column, 0.0) for column in columns] for row in rows], posinf=0, neginf=0)
        return slopes / (np.abs(slopes).max(axis=1, keepdims=True) + TINY)

    def _orientation(self, switch: str, *binding: str) -> float:
        """At the kink both regimes have the same solutions, so the equations of one are a mix of the other's.

        This is the sign of that mix's determinant.
        """
        relaxed = self._slopes_at_kink(switch, -1, binding)
        bound = self._slopes_at_kink(switch, 1, binding)
        mix = np.linalg.lstsq(relaxed.T, bound.T)[0]
        return -1.0 if np.linalg.det(mix) < 0 else 1.0


def named_values(
    form: RecursiveForm, steady: SteadyState, shock_factor: FloatArray, levels: FloatArray | None = None
) -> NamedValues:
    """In the steady state, or else if the model's variables stood at these `levels` in every period.

    `shock_factor` is the Cholesky factor of the shocks' covariance.
    """
    system = steady.model.system
    levels = steady.levels if levels is None else levels
    values = steady.setup.values | dict(zip(system.variables, levels.tolist(), strict=True))
    shock_sd = np.linalg.norm(shock_factor, axis=1)
    shock_sizes = np.where(shock_sd > 0, shock_sd, 1.0)
    sizes = dict(zip(system.variables, natural_scale(steady).tolist(), strict=True))
    sizes.update(zip(system.shocks[: len(shock_sizes)], shock_sizes.tolist(), strict=True))
    return NamedValues(form, values, sizes)
