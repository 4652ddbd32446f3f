"""A system's residuals and their exact derivatives, as functions of numbers."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np
import symengine

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, names_in, operand
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import DynamicSystem, one_period
from creditcycles.equations.symbolic import interpreted, native, symbolic, symbols_for
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.native import Native

_NOT_REAL = (type(symengine.zoo), type(symengine.nan), symengine.ComplexDouble, type(symengine.I))


def _without_dates(part: Expression) -> Expression:
    if not isinstance(part, Call):
        return part
    return operand(part, "steady_state") or Call(part.function, tuple(map(_without_dates, part.arguments)))


class Compiled:
    """Its functions take one vector: the variables at three dates, the shocks, the steady state and constants."""

    def __init__(self, system: DynamicSystem) -> None:
        self.system, self.size = system, len(system.variables)
        dated: list[Expression] = [Name(name, lead) for lead in (-1, 0, 1) for name in system.variables]
        dated += [*map(Name, system.shocks), *(Call("steady_state", (Name(name),)) for name in system.variables)]
        used = dict.fromkeys(name for each in (*system.residuals, *system.conditions) for name in names_in(each))
        self._constants = [name for name in used if name not in {*system.variables, *system.shocks}]
        self._symbols = symbols_for([*dated, *map(Name, self._constants)])
        self._inputs = list(self._symbols.values())
        self._derived = [(name, evaluator(value)) for name, value in system.constants.items()]
        self._derived += [(name, evaluator(_without_dates(value))) for name, value in system.auxiliaries.items()]

        position = {symbol: column for column, symbol in enumerate(self._inputs[: len(dated)])}
        self._residuals, self._derivatives, entries = [], [], []
        for row, (residual, place) in enumerate(zip(system.residuals, system.places, strict=True)):
            try:
                self._residuals.append(formula := symbolic(residual, self._symbols))
                columns = sorted(position[each] for each in formula.free_symbols if each in position)
                self._derivatives += [formula.diff(self._inputs[column]) for column in columns]
                if formula.atoms(*_NOT_REAL):
                    raise ValueError
            except (RuntimeError, ValueError, TypeError):
                raise place.error("part of this equation is never a real number, as with a division by zero.") from None
            entries += [(row, column) for column in columns]
        self.rows, self.columns = np.array(entries, dtype=int).reshape(-1, 2).T
        self._shape = (len(system.residuals), len(dated))
        self._places = self.rows * len(dated) + self.columns
        self._all = interpreted(self._inputs, [*self._residuals, *self._derivatives])
        # Which of the derivatives are by the three dates, in the equations that hold along a path.
        self.dynamic = (self.rows < self.size) & (self.columns < 3 * self.size)

    @cached_property
    def along_a_path(self) -> tuple[Native, Native]:
        """The residuals, and the `dynamic` derivatives."""
        derivatives = [each for each, wanted in zip(self._derivatives, self.dynamic, strict=True) if wanted]
        return native(self._inputs, self._residuals[: self.size]), native(self._inputs, derivatives)

    @cached_property
    def conditions(self) -> Native:
        return native(self._inputs, [symbolic(each, self._symbols) for each in self.system.conditions])

    def complete(self, values: dict[str, float]) -> None:
        """Add the values that follow from those of the file's own names."""
        for name, evaluate in self._derived:
            values[name] = evaluate(values)

    def steady_inputs(self, values: Mapping[str, float]) -> Array:
        """The vector of inputs when nothing moves."""
        levels = [values[name] for name in self.system.variables]
        shocks = [values.get(name, 0.0) for name in self.system.shocks]
        return np.array(3 * levels + shocks + levels + [values[name] for name in self._constants])

    def evaluate(self, inputs: Array) -> tuple[Array, Array]:
        """The residuals, and their derivatives by all inputs but the constants."""
        outputs, jacobian = np.empty(len(self._residuals) + len(self._places)), np.zeros(self._shape)
        self._all.unsafe_real(inputs, outputs)
        jacobian.put(self._places, outputs[len(self._residuals) :])
        return outputs[: len(self._residuals)], jacobian


@lru_cache(maxsize=16)
def compiled(file: ModelFile) -> Compiled:
    return Compiled(one_period(file))
