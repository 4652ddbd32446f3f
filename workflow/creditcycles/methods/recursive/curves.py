"""A process that is linear in some function of its variable, such as log(1 + r) or log(m/(1 − m)).

That function need not be found in the equation. With all else at the steady state, the equation ties the variable to
its own shock. If the process is linear in any function of the variable, then it is linear in the shock that would
bring the variable there. That shock, scaled to have a slope of one in the steady state, is the variable's gap.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from creditcycles.equations.expressions import Call, Expression, Name, call, operand
from creditcycles.equations.recursive.processes import Process
from creditcycles.equations.symbolic import interpreted, symbolic, symbols_for
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

# The curve's two coordinates, in the order in which its function takes them.
_LEVEL = Name("level")
_GAP = Name("gap")
_MOST_STEPS = 60
_CONVERGED = 1e-9  # Newton's last step, beside the distance from the steady state. It leaves about its square
_ROUNDING = 1e-14  # the same beside the steady state


@lru_cache(maxsize=32)
def _residual_and_slopes(equation: Expression) -> Any:
    symbols = symbols_for([_LEVEL, _GAP])
    residual = symbolic(equation, symbols)
    inputs = list(symbols.values())
    return interpreted(inputs, [residual, *(residual.diff(each) for each in inputs)])


class Curve(NamedTuple):
    """Its methods take arrays of any shape, and give NaN where the curve does not reach."""

    equation: Expression  # it is zero along the curve, and holds only numbers, `level` and `gap`
    steady: float  # the level at which the gap is zero

    def levels_at(self, gaps: FloatArray) -> FloatArray:
        return self._solved_for(0, gaps, start=self.steady)

    def gaps_at(self, levels: FloatArray) -> FloatArray:
        return self._solved_for(1, levels, start=0.0)

    @np.errstate(all="ignore")
    def _solved_for(self, coordinate: int, others: FloatArray, start: float) -> FloatArray:
        """By Newton's method. A step that leaves the domain or raises the residual is halved."""
        if not np.size(others):
            return np.array(others, float)
        function = _residual_and_slopes(self.equation)
        points = np.empty((np.size(others), 2))
        points[:, 1 - coordinate] = np.ravel(others)
        x = np.full(len(points), start)
        step = np.zeros(len(points))
        least_miss = np.full(len(points), np.inf)
        for _ in range(_MOST_STEPS):
            points[:, coordinate] = x + step
            residuals, *slopes = function(points).reshape(-1, 3).T
            is_better = np.abs(residuals) <= least_miss
            x = np.where(is_better, x + step, x)
            least_miss = np.where(is_better, np.abs(residuals), least_miss)
            newton_step = -residuals / slopes[coordinate]
            step = np.where(is_better, newton_step, step / 2)
            has_converged = np.abs(newton_step) <= _CONVERGED * np.abs(x - start) + _ROUNDING * abs(self.steady)
            if has_converged.all():
                break
        return np.where(has_converged, x + step, np.nan).reshape(np.shape(others))


def curve_of(steady: SteadyState, name: str, process: Process) -> Curve | None:
    """That of the variable `name`. None if its own shock has no effect on it."""
    model = steady.model
    system = model.system
    values = steady.setup.values | dict(zip(system.variables, steady.levels.tolist(), strict=True))
    slopes = steady.jacobian[process.row]
    by_shock = slopes[3 * model.size + system.shocks.index(process.shock)]
    if not by_shock:
        return None
    shock_for_a_unit_gap = float(-slopes[model.size + system.variables.index(name)] / by_shock)
    shock = call("+", float(values[process.shock]), call("*", shock_for_a_unit_gap, _GAP))
    moving: dict[Expression, Expression] = {Name(name): _LEVEL, Name(process.shock): shock}

    def with_numbers(part: Expression) -> Expression:
        constant = operand(part, "steady_state")
        if isinstance(constant, Name):
            return float(values[constant.name])
        if isinstance(part, Call):
            return Call(part.function, tuple(map(with_numbers, part.arguments)))
        if isinstance(part, Name):
            return moving.get(part, float(values[part.name]))
        return part

    steady_residual = float(model.evaluate(steady.inputs)[0][process.row])
    return Curve(call("+", with_numbers(system.residuals[process.row]), -steady_residual), values[name])
