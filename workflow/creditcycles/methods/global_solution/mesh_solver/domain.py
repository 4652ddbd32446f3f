"""The values that each state can take, as far as the equations show them. No node is placed outside.

A constraint such as min(mu, a + 0.3) = 0 gives a state a limit that it reaches. The mesh may end there, which puts a
node where the mass piles up. A term such as log(1 − h) or j/h gives one that it never reaches.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from creditcycles.equations.constraints import constraints, in_plain_units
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, evaluator, operand
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import DynamicSystem
from creditcycles.equations.plain_kinks import terms_of
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import BoolArray, FloatArray

_OUTWARDS = np.array([-1.0, 1.0])  # on the lower and the upper side
_LEFT_FREE = 0.1  # of the way from the outermost state to a limit that is never reached
_ROUNDING = 1e-9  # of a state's range


class Domain(NamedTuple):
    """Its arrays are (state, side)."""

    limits: FloatArray  # infinite where none is known
    is_reached: BoolArray

    def room_around(self, outermost: FloatArray) -> FloatArray:
        """The furthest ends of a mesh, if these are the `outermost` states that it must hold."""
        short_of_it = (1 - _LEFT_FREE) * self.limits + _LEFT_FREE * outermost
        return np.where(self.is_reached, self.limits, short_of_it)

    def is_left_by(self, states: FloatArray) -> BoolArray:
        """(state): whether any of `states` (point, state) lies outside."""
        rounding = _ROUNDING * np.ptp(states, axis=0)
        low, high = self.limits.T
        return (states.min(axis=0) < low - rounding) | (states.max(axis=0) > high + rounding)

    def holding(self, states: FloatArray, centre: FloatArray) -> FloatArray:
        """The `states` (point, state), with any that lie outside brought in, towards a `centre` that lies inside."""
        nearest_allowed = self.room_around(centre[:, None])
        low, high = self.limits.T
        states = np.where(states <= low, nearest_allowed[:, 0], states)
        return np.where(states >= high, nearest_allowed[:, 1], states)


class _Line(NamedTuple):
    """intercept + slope × a variable. A constant has no variable."""

    intercept: float
    slope: float = 0.0
    variable: Name | None = None


class _Reader:
    def __init__(self, system: DynamicSystem, values: Mapping[str, float]) -> None:
        self._moving = {*system.variables, *system.shocks}
        self._values = values

    def _moves(self, part: Expression) -> bool:
        if isinstance(part, Call):
            return part.function != "steady_state" and any(map(self._moves, part.arguments))
        return isinstance(part, Name) and part.name in self._moving

    def _constant(self, part: Expression) -> float:
        def plain(each: Expression) -> Expression:
            inner = operand(each, "steady_state")
            if inner is not None:
                return inner
            return Call(each.function, tuple(map(plain, each.arguments))) if isinstance(each, Call) else each

        return evaluator(plain(part))(self._values)

    def line(self, part: Expression) -> _Line | None:
        """None unless it is a line in one variable at one date."""
        if not self._moves(part):
            return _Line(self._constant(part))
        if isinstance(part, Name):
            return _Line(0.0, 1.0, part)
        assert isinstance(part, Call)
        if part.function not in ("+", "minus", "*"):
            return None
        lines = [line for line in map(self.line, part.arguments) if line is not None]
        moving = [line for line in lines if line.variable is not None]
        if len(lines) < len(part.arguments) or len({line.variable for line in moving}) != 1:
            return None
        variable = moving[0].variable
        if part.function == "+":
            return _Line(sum(line.intercept for line in lines), sum(line.slope for line in lines), variable)
        if len(moving) > 1:
            return None
        factor = -1.0 if part.function == "minus" else math.prod(each.intercept for each in lines if not each.variable)
        return _Line(factor * moving[0].intercept, factor * moving[0].slope, variable)

    def never_zero(self, residual: Expression) -> Iterator[Expression]:
        """The parts whose log, inverse or root is taken in every regime."""
        if not isinstance(residual, Call) or residual.function == "if positive":
            return
        if residual.function in ("log", "ln", "sqrt", "over"):
            yield residual.arguments[0]
        if residual.function == "^" and not self._moves(residual.arguments[1]):
            exponent = self._constant(residual.arguments[1])
            if exponent < 0 or exponent % 1:
                yield residual.arguments[0]
        for argument in residual.arguments:
            yield from self.never_zero(argument)


def _beside_its_kink(kink: Call, residual: Expression) -> Iterator[Expression]:
    """If an equation says that min(a, b) = x, these are a − x and b − x. For a max they have the other sign."""
    terms = list(terms_of(residual))
    own = [term for term in terms if term.value == kink]
    if len(own) != 1:
        return
    less_x = [call("*", float(own[0].sign * term.sign), term.value) for term in terms if term not in own]
    sign = 1.0 if kink.function == "min" else -1.0
    for side in kink.arguments:
        yield call("*", sign, call("+", side, *less_x))


def _never_negative(file: ModelFile, system: DynamicSystem) -> Iterator[Expression]:
    """What the constraints keep at or above zero."""
    for constraint in constraints(file):
        if constraint.kink is not None:
            yield from _beside_its_kink(constraint.kink, in_plain_units(system, constraint.row))
    for equation in file.equations:
        bounds = equation.bounds
        if bounds is not None and bounds.upper is not None and not {"bind", "relax"} & set(equation.tags):
            yield difference(bounds.upper, Name(bounds.variable))  # beside a lower bound, its kink is an inner one


def domain_of(file: ModelFile, form: RecursiveForm, steady: SteadyState) -> Domain:
    system = steady.model.system
    values = steady.setup.values | dict(zip(system.variables, steady.levels.tolist(), strict=True))
    reader = _Reader(system, values)
    limits = np.tile(np.inf * _OUTWARDS, (len(form.states), 1))
    is_reached = np.zeros(limits.shape, bool)

    def add(part: Expression, *, reached: bool) -> None:
        line = reader.line(part)
        if line is None or line.variable is None or line.variable.name not in form.states or not line.slope:
            return
        state = form.states.index(line.variable.name)
        limit = -line.intercept / line.slope
        # What is never zero keeps the sign that it has in the steady state.
        is_upper = line.slope < 0 if reached else limit > values[line.variable.name]
        side = int(is_upper)
        if _OUTWARDS[side] * limit < _OUTWARDS[side] * limits[state, side]:
            limits[state, side] = limit
            is_reached[state, side] = reached

    for part in _never_negative(file, system):
        add(part, reached=True)
    for residual in system.residuals[: len(system.variables)]:
        for part in reader.never_zero(residual):
            add(part, reached=False)
    return Domain(limits, is_reached)
