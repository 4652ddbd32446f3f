"""A model's equations for an exact path, with every branch of a constraint measured in its own units.

min(mu, slack) = 0 has the same solutions whatever the units of mu and of the slack. But Newton's method takes the
smaller of the two for the one to set to zero, and judges its steps by that one's size. So each branch is first divided
by its own largest term. Any equation with a max or a min among its terms can be put in this form: R − max(1, Rn) is
min(R − 1, R − Rn).
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Call, Expression, Name, call, walk
from creditcycles.model.compiled import Compiled
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import BoolArray, FloatArray

_OPPOSITE = {"min": "max", "max": "min"}
_MOST_KINKS = 3  # in one equation, since each may double its branches. An equation with more is left as it is


class _Choice(NamedTuple):
    """An expression as c·function(a, b) + d. It is function(first, second) if c is positive, and else the opposite."""

    function: str  # "min" or "max"
    factors: tuple[Expression, ...]  # their product is c
    first: Expression  # c·a + d
    second: Expression  # c·b + d


def _with_argument(part: Call, position: int, argument: Expression) -> Call:
    arguments = list(part.arguments)
    arguments[position] = argument
    return Call(part.function, tuple(arguments))


def _choice_in(part: Expression) -> _Choice | None:
    """For the first max or min that stands only within sums and products."""
    if not isinstance(part, Call):
        return None
    if part.function in _OPPOSITE:
        return _Choice(part.function, (), *part.arguments)
    if part.function not in ("+", "minus", "*"):
        return None
    for position, argument in enumerate(part.arguments):
        inner = _choice_in(argument)
        if inner is None:
            continue
        function = _OPPOSITE[inner.function] if part.function == "minus" else inner.function
        factors = inner.factors
        if part.function == "*":
            factors += part.arguments[:position] + part.arguments[position + 1 :]
        first = _with_argument(part, position, inner.first)
        second = _with_argument(part, position, inner.second)
        return _Choice(function, factors, first, second)
    return None


def _weight(branch: int) -> Name:
    return Name(f"weight of branch {branch}")


def _is_by_regime(residual: Expression) -> bool:
    return isinstance(residual, Call) and residual.function == "if positive"


def _count_kinks(residual: Expression) -> int:
    return sum(isinstance(part, Call) and part.function in _OPPOSITE for part in walk(residual))


@lru_cache(maxsize=16)
def smooth_equations(model: Compiled) -> BoolArray | None:
    """Which equations have no max and no min. None if all are smooth."""
    is_smooth = np.array([_count_kinks(each) == 0 for each in model.system.residuals[: model.size]])
    return None if is_smooth.all() else is_smooth


def _has_branches(residual: Expression) -> bool:
    if _is_by_regime(residual):
        return True
    return _count_kinks(residual) <= _MOST_KINKS and _choice_in(residual) is not None


def _weighted(residual: Expression, branches: list[Expression]) -> Expression:
    """An expression of the same sign, in which each branch has a weight. The branches are added to the list."""
    if not _has_branches(residual):
        branches.append(residual)
        return call("*", _weight(len(branches) - 1), residual)
    if isinstance(residual, Call) and _is_by_regime(residual):
        holds, in_the_regime, otherwise = residual.arguments
        return call("if positive", holds, _weighted(in_the_regime, branches), _weighted(otherwise, branches))
    choice = _choice_in(residual)
    assert choice is not None
    first = _weighted(choice.first, branches)
    second = _weighted(choice.second, branches)
    same = call(choice.function, first, second)
    if not choice.factors:
        return same
    opposite = call(_OPPOSITE[choice.function], first, second)
    return call("if positive", call("*", 1.0, *choice.factors), same, opposite)


@lru_cache(maxsize=16)
def _with_weights(model: Compiled) -> Compiled | None:
    """The model with weighted branches, and then each branch as a residual of its own. None if it has no branches."""
    system = model.system
    residuals = system.residuals[: model.size]
    rows = list(range(model.size))  # the equation that each residual comes from
    branches: list[Expression] = []
    for row in range(model.size):
        if _has_branches(residuals[row]):
            known = len(branches)
            residuals[row] = _weighted(residuals[row], branches)
            rows += [row] * (len(branches) - known)
    if not branches:
        return None
    titles = [system.titles[row] for row in rows]
    places = [system.places[row] for row in rows]
    return Compiled(replace(system, residuals=residuals + branches, titles=titles, places=places, static_rows={}))


def weights_of(jacobian: FloatArray, scale: FloatArray) -> FloatArray:
    """One over each row's largest term, which is a slope times its variable's scale. It is 1 for a row with none."""
    by_date = jacobian[:, : 3 * len(scale)].reshape(len(jacobian), 3, len(scale))
    terms = np.abs(by_date) * scale
    largest = terms.max(axis=(1, 2), where=np.isfinite(terms), initial=0.0)
    largest[largest == 0] = 1
    return 1 / largest


def balanced(steady: SteadyState, scale: FloatArray) -> SteadyState:
    """The same point, of the model whose branches are all about 1 in size when its variables have this `scale`."""
    model = _with_weights(steady.model)
    if model is None:
        return steady
    names = [_weight(branch).name for branch in range(len(model.system.residuals) - model.size)]
    values = steady.setup.values | dict.fromkeys(names, 1.0)
    _, jacobian = model.evaluate(model.steady_inputs(values))
    weights = weights_of(jacobian[model.size :], scale)
    values.update(zip(names, weights.tolist(), strict=True))
    inputs = model.steady_inputs(values)
    _, jacobian = model.evaluate(inputs)
    return steady._replace(model=model, inputs=inputs, jacobian=jacobian[: model.size, : -model.size])
