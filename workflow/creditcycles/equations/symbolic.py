"""Expressions as symengine's, and those as functions of a vector."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from typing import Any

import symengine

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, functions, operand
from creditcycles.numerics.native import Native


def _where(condition: Any, yes: Any, no: Any) -> Any:
    return symengine.Piecewise((yes, condition), (no, True))


def _power(base: Any, exponent: Any) -> Any:
    """A power whose derivative is finite where its base is zero, as with an adjustment cost in the steady state.

    symengine differentiates b^n as n b^n b'/b. It cancels b unless b is a product or a power, whose factors it takes
    apart, and that leaves 0/0. A choice between two equal branches keeps such a base in one piece.
    """
    comes_apart = isinstance(base, symengine.Mul | symengine.Pow)
    if comes_apart and not isinstance(exponent, float):
        base = _where(base > 0, base, base)
    return symengine.Pow(base, exponent)


_OF_SYMBOLS = functions(symengine, _power, _where)
_OF_SYMBOLS |= {"+": symengine.Add, "*": symengine.Mul}
# With more outputs than this, optimising a function takes longer than it saves.
_WORTH_OPTIMISING = 300


def symbols_for(inputs: Sequence[Expression]) -> dict[Expression, Any]:
    return {each: symengine.Symbol(f"u{i}") for i, each in enumerate(inputs)}


def _symbolic(part: Expression, symbols: Mapping[Expression, Any]) -> Any:
    if isinstance(part, float):
        return part
    if isinstance(part, Name):
        return symbols[part]
    name = operand(part, "steady_state")
    if name is not None:
        return symbols[part if part in symbols else name]
    arguments = [_symbolic(each, symbols) for each in part.arguments]
    if not all(isinstance(each, float) for each in arguments):
        return _OF_SYMBOLS[part.function](*arguments)
    value = evaluator(Call(part.function, tuple(arguments)))({})
    if math.isnan(value):
        raise ValueError("a part with only numbers in it has no real value")
    return value


def symbolic(part: Expression, symbols: Mapping[Expression, Any]) -> Any:
    return symengine.sympify(_symbolic(part, symbols))


def interpreted(inputs: Sequence[Any], outputs: Sequence[Any]) -> Any:
    """A tree of closures, which is ready at once."""
    return symengine.Lambdify(inputs, outputs, backend="lambda", cse=len(outputs) > 1)


def native(inputs: Sequence[Any], outputs: Sequence[Any]) -> Native:
    """Machine code takes a moment to make, and is far faster."""
    if symengine.have_llvm:
        level = 2 if len(outputs) < _WORTH_OPTIMISING else 0
        function = symengine.Lambdify(inputs, outputs, backend="llvm", cse=True, opt_level=level)
    else:
        function = interpreted(inputs, outputs)
    pointer, context = function.as_ctypes()
    return Native(int(ctypes.cast(pointer, ctypes.c_void_p).value or 0), context.value, len(outputs), function)
