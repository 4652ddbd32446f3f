"""What the search for a solution is given, with the steady-state value and the usual size of all that it solves for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, substituted, walk
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import SIZE_RATIO, RecursiveForm, expected
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

TINY = 1e-300  # added to a divisor that may be zero, in any units
NEARLY_ZERO = 1e-6  # of its usual size. A value below this gives no measure of how far it moves
_DIFFERENCE_STEP = 1e-6  # of a variable's usual size
_ALIKE = 1000.0  # two sides of a constraint that are within this factor in size are left in their own units


class NamedValues:
    """The value and the usual size of each name in a recursive form, given those of the model's own."""

    def __init__(self, form: RecursiveForm, values: Mapping[str, float], sizes: Mapping[str, float]) -> None:
        self.values = dict(values)
        self.sizes = dict(sizes)  # of what moves
        constants = constants_of(form)
        for name, definition in form.definitions:
            if isinstance(definition, Call) and definition.function == SIZE_RATIO:
                self.values[name] = self._size_ratio(*definition.arguments)
                continue
            value = evaluator(definition)(self.values)
            self.values[name] = value
            if name not in constants:
                size = self._size_of(definition)
                self.sizes[name] = abs(value) if abs(value) >= NEARLY_ZERO * size else size

    def _size_of(self, expression: Expression) -> float:
        """The sum of |slope × usual size| over its variables, at each of their dates. It is 1 if that says nothing."""
        value = evaluator(expression)(self.values)
        size = 0.0
        for part in dict.fromkeys(walk(expression)):
            if isinstance(part, Name) and part.name in self.sizes:
                moved = self.values[part.name] + _DIFFERENCE_STEP * self.sizes[part.name]
                change = evaluator(substituted(expression, {part: moved}))(self.values) - value
                size += abs(change) / _DIFFERENCE_STEP
        return size if 0 < size < math.inf else 1.0

    def _size_ratio(self, first: Expression, second: Expression) -> float:
        ratio = self._size_of(first) / self._size_of(second)
        return 1.0 if 1 / _ALIKE < ratio < _ALIKE else ratio


@dataclass(frozen=True)
class Problem:
    form: RecursiveForm
    chain: ShockChain
    steady: SteadyState
    shock_factor: FloatArray  # the Cholesky factor of the shocks' covariance
    reported: Sequence[str]  # the variables whose moments must settle
    nodes: int | None  # along each state, if the user has fixed that
    bounds: Mapping[int, Sequence[float]]  # the ends that the user has fixed, by the position of their state

    @cached_property
    def variable_scale(self) -> FloatArray:
        """The usual size of each of the model's variables."""
        return natural_scale(self.steady)

    def named_values_at(self, levels: FloatArray) -> NamedValues:
        """If the model's variables stood at these `levels` in every period."""
        system = self.steady.model.system
        values = self.steady.setup.values | dict(zip(system.variables, levels.tolist(), strict=True))
        shock_sd = np.linalg.norm(self.shock_factor, axis=1)
        shock_sizes = np.where(shock_sd > 0, shock_sd, 1.0)
        sizes = dict(zip(system.variables, self.variable_scale.tolist(), strict=True))
        sizes.update(zip(system.shocks, shock_sizes.tolist(), strict=True))
        return NamedValues(self.form, values, sizes)

    @cached_property
    def _in_steady_state(self) -> NamedValues:
        return self.named_values_at(self.steady.levels)

    def steady_values(self, names: Sequence[str]) -> FloatArray:
        return np.array([self._in_steady_state.values[name] for name in names])

    def usual_sizes(self, names: Sequence[str]) -> FloatArray:
        return np.array([self._in_steady_state.sizes[name] for name in names])

    @property
    def _unknown_names(self) -> list[str]:
        """A stand-in's next values all have its name."""
        names = list(self.form.unknowns)
        if self.form.has_stand_in:
            names += [self.form.states[self.form.stand_in]] * self.chain.size
        return names

    @property
    def steady_unknowns(self) -> FloatArray:
        return self.steady_values(self._unknown_names)

    @cached_property
    def term_scale(self) -> FloatArray:
        """The usual size of each term."""
        sizes = self._in_steady_state.sizes
        names = [expected(position).name for position in range(len(self.form.terms))]
        if self.form.has_stand_in:
            names[-1] = self.form.carried[self.form.stand_in]
        return np.array([sizes.get(name, 1.0) for name in names])  # a model with no lead has the one term 1

    @cached_property
    def economy(self) -> Economy:
        constants = self.steady_values(constants_of(self.form))
        return Economy(self.form, constants, self.chain, self.usual_sizes(self._unknown_names))
