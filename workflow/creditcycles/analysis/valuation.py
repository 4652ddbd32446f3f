"""Further verbs of a solution that can take the expected present value of a flow, such as an agent's utility."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from creditcycles.equations.expressions import Expression, Name, walk
from creditcycles.equations.symbolic import interpreted, symbolic, symbols_for
from creditcycles.numerics.arrays import FloatArray


class Starts(NamedTuple):
    """Where economies stand as a period opens. Any solution of the same model by the same method can read them."""

    weights: FloatArray  # (start). They sum to one, and some may be below zero
    states: FloatArray  # (start, state), as carried in
    shocks: FloatArray  # (start, shock), today's, by value


class Recursion(NamedTuple):
    """V = flow + discount × E V(+1). Both hold only constants, today's values and last period's states."""

    flow: Expression
    discount: Expression
    constants: Mapping[str, float]
    positive: Sequence[Name] = ()  # the flow is NaN unless these inputs are above zero

    @property
    def inputs(self) -> list[Name]:
        """The variables and the shocks in it, each with its date."""
        return [name for name in _names(self.flow, self.discount) if name.name not in self.constants]

    def _arguments(self, inputs: Sequence[Any]) -> FloatArray:
        given = dict(zip(self.inputs, inputs, strict=True))
        names = _names(self.flow, self.discount)
        columns = [given[name] if name in given else self.constants[name.name] for name in names]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def at(self, inputs: Sequence[FloatArray | float]) -> tuple[FloatArray, FloatArray]:
        """The flow and the discount factor, from an array for each of `inputs`. All arrays have one shape."""
        arguments = self._arguments(inputs)
        values = _function(self.flow, self.discount)(arguments).reshape(*arguments.shape[:-1], 2)
        for name, level in zip(self.inputs, inputs, strict=True):
            if name in self.positive:
                values[..., 0] = np.where(np.greater(level, 0), values[..., 0], np.nan)
        return values[..., 0], values[..., 1]

    def derivatives(self, inputs: Sequence[float]) -> tuple[FloatArray, FloatArray]:
        """At one point: the gradients (2, input) and the Hessians (2, input, input) of the flow and the discount."""
        count = len(inputs)
        values = _derivatives(self.flow, self.discount, tuple(self.inputs))(self._arguments(inputs))
        return values[: 2 * count].reshape(2, count), values[2 * count :].reshape(2, count, count)


@lru_cache(maxsize=64)
def _names(*expressions: Expression) -> list[Name]:
    return list(dict.fromkeys(part for each in expressions for part in walk(each) if isinstance(part, Name)))


@lru_cache(maxsize=64)
def _function(*expressions: Expression) -> Any:
    symbols = symbols_for(_names(*expressions))
    return interpreted(list(symbols.values()), [symbolic(each, symbols) for each in expressions])


@lru_cache(maxsize=64)
def _derivatives(flow: Expression, discount: Expression, inputs: tuple[Name, ...]) -> Any:
    symbols = symbols_for(_names(flow, discount))
    formulas = [symbolic(flow, symbols), symbolic(discount, symbols)]
    gradients = [formula.diff(symbols[name]) for formula in formulas for name in inputs]
    hessians = [slope.diff(symbols[name]) for slope in gradients for name in inputs]
    return interpreted(list(symbols.values()), [*gradients, *hessians])


class Valuation(Protocol):
    """A solution at one accuracy, with every choice held fixed."""

    def long_run(self) -> Starts:
        """Its ergodic distribution."""

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        """V at each start, or NaN where the model has no solution.

        `periods` has a recursion for each of the first periods, and its last holds for ever after.
        """

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """An estimate, with its sign, of the error in the mean of V that no refinement would show."""


@runtime_checkable
class WarningValuation(Protocol):
    """A valuation may also have something to tell the user about the way from another economy's states."""

    def warnings(self, starts: Starts) -> list[str]: ...


class ExactValue(NamedTuple):
    value: float
    switching: Sequence[str]  # the constraints that are not always as they are in the steady state


@runtime_checkable
class LocalValuation(Protocol):
    """An approximation around the steady state. With no risk, it can be checked against the exact path.

    `periods` are as for `present_values`, and `start` is a steady state.
    """

    def without_risk(self, periods: Sequence[Recursion], start: Starts) -> float:
        """V by the approximation."""

    def on_exact_path(self, periods: Sequence[Recursion], start: Starts) -> ExactValue | None:
        """V on the nonlinear path, or None if there is no way to go. It raises NoEquilibrium if it finds no path."""


@runtime_checkable
class ValuedSolution(Protocol):
    """A solution in which risk matters. One that ignores risk has none of these verbs.

    `processes` are the variables that follow a process of their own. Their values of today belong to a start.
    """

    @property
    def refinements(self) -> Sequence[int]:
        """The accuracies that it offers, from coarse to fine. Its own is 0."""

    def steady_start(self, levels: Mapping[str, float], processes: Sequence[str]) -> Starts:
        """The one start at these steady-state levels of all variables and shocks."""

    def valuation(self, refinement: int, starts: Sequence[Starts], processes: Sequence[str]) -> Valuation:
        """It holds in the long run, and all the way there from these starts."""
