"""A system's residuals and their exact derivatives, as functions of numbers."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import symengine

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, names_in, operand
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import DynamicSystem, one_period
from creditcycles.equations.scanner import Place
from creditcycles.equations.symbolic import interpreted, native, symbolic, symbols_for
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.native import Native

Formula = Any  # an expression of symengine's, which has no type annotations

_NOT_REAL = (type(symengine.zoo), type(symengine.nan), symengine.ComplexDouble, type(symengine.I))


def _without_dates(part: Expression) -> Expression:
    if not isinstance(part, Call):
        return part
    return operand(part, "steady_state") or Call(part.function, tuple(map(_without_dates, part.arguments)))


class Layout:
    """The vector of inputs: the variables last period, now and next period, the shocks, the steady state, constants."""

    def __init__(self, system: DynamicSystem) -> None:
        moving: list[Expression] = [Name(name, lead) for lead in (-1, 0, 1) for name in system.variables]
        moving += [Name(name) for name in system.shocks]
        steady = [Call("steady_state", (Name(name),)) for name in system.variables]
        used = dict.fromkeys(name for each in (*system.residuals, *system.conditions) for name in names_in(each))
        not_constant = {*system.variables, *system.shocks}

        self.constants = [name for name in used if name not in not_constant]
        self.symbols = symbols_for([*moving, *steady, *map(Name, self.constants)])
        self.inputs = list(self.symbols.values())
        self.moving_count = len(moving)
        self.first_constant = len(moving) + len(steady)
        self._columns = {symbol: column for column, symbol in enumerate(self.inputs)}

    def columns_in(self, formula: Formula, below: int) -> list[int]:
        """The positions of the inputs that it holds, among the first `below`."""
        columns = [self._columns[symbol] for symbol in formula.free_symbols]
        return sorted(column for column in columns if column < below)


class SecondDerivatives(NamedTuple):
    """Those that are not always zero, each once: of formula `rows` by the inputs `first` ≤ `second`."""

    rows: IntArray
    first: IntArray
    second: IntArray


class Formulas:
    """Some expressions of a system's inputs, with their derivatives."""

    def __init__(self, layout: Layout, expressions: Sequence[Expression], places: Sequence[Place]) -> None:
        self._layout = layout
        self.values: list[Formula] = []
        self.derivatives: list[Formula] = []
        rows: list[int] = []
        columns: list[int] = []
        for row, (expression, place) in enumerate(zip(expressions, places, strict=True)):
            try:
                formula = symbolic(expression, layout.symbols)
                own_columns = layout.columns_in(formula, below=layout.first_constant)
                self.derivatives += [formula.diff(layout.inputs[column]) for column in own_columns]
                if formula.atoms(*_NOT_REAL):
                    raise ValueError
            except (RuntimeError, ValueError, TypeError):
                raise place.error("part of this equation is never a real number, as with a division by zero.") from None
            self.values.append(formula)
            rows += [row] * len(own_columns)
            columns += own_columns

        # Where each of the derivatives stands in the Jacobian.
        self.rows = np.array(rows, dtype=int)
        self.columns = np.array(columns, dtype=int)
        self._shape = (len(self.values), layout.first_constant)
        self._flat_positions = self.rows * layout.first_constant + self.columns
        self._function = interpreted(layout.inputs, [*self.values, *self.derivatives])

    def evaluate(self, inputs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The values, and their derivatives by all inputs but the constants."""
        count = len(self.values)
        outputs = np.empty(count + len(self.derivatives))
        self._function.unsafe_real(inputs, outputs)
        jacobian = np.zeros(self._shape)
        jacobian.put(self._flat_positions, outputs[count:])
        return outputs[:count], jacobian

    @cached_property
    def _second_order(self) -> tuple[SecondDerivatives, list[Formula], Any]:
        """Their positions, the first derivative that each comes from, and the function that evaluates them."""
        layout = self._layout
        positions = []
        parents = []
        formulas = []
        for row, first, derivative in zip(self.rows.tolist(), self.columns.tolist(), self.derivatives, strict=True):
            for second in layout.columns_in(derivative, below=layout.moving_count):
                if second >= first:
                    positions.append((row, first, second))
                    parents.append(derivative)
                    formulas.append(derivative.diff(layout.inputs[second]))
        pattern = SecondDerivatives(*np.array(positions, dtype=int).reshape(-1, 3).T)
        function = interpreted(layout.inputs, formulas) if formulas else None
        return pattern, parents, function

    @property
    def second_derivatives(self) -> SecondDerivatives:
        """By the variables and the shocks. A steady-state value is a constant here."""
        return self._second_order[0]

    def evaluate_second(self, inputs: FloatArray) -> FloatArray:
        """The values of `second_derivatives`."""
        pattern, parents, function = self._second_order
        values = np.empty(len(parents))
        if parents:
            function.unsafe_real(inputs, values)
        for entry in np.isnan(values).nonzero()[0]:
            values[entry] = self._with_constants_first(parents[entry], pattern.second[entry], inputs)
        return values

    def _with_constants_first(self, formula: Formula, column: int, inputs: FloatArray) -> float:
        """At x = 0 and p = 1, the second derivative of x^p is zero times infinity, unless p is put in first."""
        layout = self._layout
        constants = zip(layout.inputs[layout.first_constant :], inputs[layout.first_constant :].tolist(), strict=True)
        numbers = {symbol: int(value) if value.is_integer() else value for symbol, value in constants}
        value = np.full(1, np.nan)
        derivative = formula.subs(numbers).diff(layout.inputs[column])
        if not derivative.atoms(*_NOT_REAL):
            interpreted(layout.inputs, [derivative]).unsafe_real(inputs, value)
        return float(value[0])


class Compiled:
    """A system's residuals as functions of one vector, which `Layout` describes."""

    def __init__(self, system: DynamicSystem) -> None:
        self.system = system
        self.size = len(system.variables)
        self.layout = Layout(system)
        self.residuals = Formulas(self.layout, system.residuals, system.places)
        self.evaluate = self.residuals.evaluate
        self.rows = self.residuals.rows
        self.columns = self.residuals.columns
        # Which of the derivatives are by the three dates, in the equations that hold along a path.
        self.dynamic = (self.rows < self.size) & (self.columns < 3 * self.size)
        self._derived = [(name, evaluator(value)) for name, value in system.constants.items()]
        self._derived += [(name, evaluator(_without_dates(value))) for name, value in system.auxiliaries.items()]

    @cached_property
    def along_a_path(self) -> tuple[Native, Native]:
        """The residuals, and the `dynamic` derivatives."""
        residuals = self.residuals.values[: self.size]
        derivatives = [self.residuals.derivatives[entry] for entry in np.flatnonzero(self.dynamic)]
        return native(self.layout.inputs, residuals), native(self.layout.inputs, derivatives)

    @cached_property
    def conditions(self) -> Native:
        formulas = [symbolic(each, self.layout.symbols) for each in self.system.conditions]
        return native(self.layout.inputs, formulas)

    def complete(self, values: dict[str, float]) -> None:
        """Add the values that follow from those of the file's own names."""
        for name, evaluate in self._derived:
            values[name] = evaluate(values)

    def steady_inputs(self, values: Mapping[str, float]) -> FloatArray:
        """The vector of inputs when nothing moves."""
        levels = [values[name] for name in self.system.variables]
        shocks = [values.get(name, 0.0) for name in self.system.shocks]
        constants = [values[name] for name in self.layout.constants]
        return np.array(3 * levels + shocks + levels + constants)


@lru_cache(maxsize=16)
def compiled(file: ModelFile) -> Compiled:
    return Compiled(one_period(file))
