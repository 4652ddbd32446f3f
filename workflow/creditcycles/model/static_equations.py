"""A model's equations where nothing moves, and what is wrong with them at a point, in words."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.equations.statements import Values
from creditcycles.model.compiled import Compiled
from creditcycles.model.term_sizes import sized
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.root_search import Equations, Point, relative_residuals
from creditcycles.words import listed

_MOST_NAMED = 6  # equations with their residuals
_MOST_LISTED = 12  # bare names


class Layout(NamedTuple):
    """Where the static equations and their unknowns are, among a model's outputs and inputs."""

    rows: IntArray  # (equation,): a [static] equation takes the place of its [dynamic] one
    columns: IntArray  # (date, variable): last period, this one, the next, and STEADY_STATE()
    slopes: IntArray  # (equation, date, variable): places in the flat Jacobian
    pattern: BoolArray  # (equation, variable): which each has, at any date

    def point(self, x: FloatArray, residuals: FloatArray, jacobian: FloatArray) -> Point:
        """From what `Compiled.evaluate` gives where the variables are x at all dates."""
        return Point(x, residuals.take(self.rows), jacobian.take(self.slopes))


@lru_cache(maxsize=16)
def layout_of(model: Compiled) -> Layout:
    size = model.size
    system = model.system
    rows = np.array([system.static_rows.get(row, row) for row in range(size)])
    first_columns = np.array([0, size, 2 * size, 3 * size + len(system.shocks)])
    columns = first_columns[:, None] + np.arange(size)
    width = 4 * size + len(system.shocks)
    slopes = width * rows[:, None, None] + columns
    is_used = np.zeros((len(system.residuals), width), bool)
    is_used[model.rows, model.columns] = True
    return Layout(rows, columns, slopes, is_used.take(slopes).any(axis=1))


def static_equations(model: Compiled, values: Values) -> Equations:
    """In the variables, with the parameters and the shocks at these values."""
    layout = layout_of(model)
    inputs = model.steady_inputs(values)

    def at(x: FloatArray) -> Point:
        inputs[layout.columns] = x
        return layout.point(x, *model.evaluate(inputs))

    def largest_term(x: FloatArray, row: int) -> float:
        at_x = values | dict(zip(model.system.variables, x.tolist(), strict=True))
        return sized(model.system.residuals[layout.rows[row]], at_x).size

    return Equations(at, largest_term)


def equation_title(model: Compiled, row: int) -> str:
    return f"{model.system.titles[row]} (line {model.system.places[row].line})"


def some_of(names: list[str]) -> str:
    if len(names) <= _MOST_LISTED:
        return listed(names)
    return listed([*names[:_MOST_LISTED], f"{len(names) - _MOST_LISTED} more"])


def failing_equations(model: Compiled, values: Values, tolerance: float) -> str:
    """Those that do not hold at these values, the worst first."""
    equations = static_equations(model, values)
    point = equations.at(model.steady_inputs(values)[: model.size])
    misses = np.nan_to_num(relative_residuals(equations, point, tolerance), nan=np.inf)
    failing = [index for index in np.argsort(-misses, kind="stable") if misses[index] > tolerance]
    if not failing:
        return "the equations hold only in the limit, as variables run off, or where a slope is infinite"

    faults = []
    for index in failing[:_MOST_NAMED]:
        residual = point.residuals[index]
        fault = f"is off by {residual:.3g}" if np.isfinite(residual) else "has no real value"
        faults.append(f"{equation_title(model, layout_of(model).rows[index])} {fault}")
    if len(failing) > _MOST_NAMED:
        faults.append(f"and {len(failing) - _MOST_NAMED} more")
    return "; ".join(faults)
