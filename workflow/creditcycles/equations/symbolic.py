"""Expressions as symengine's, and those as functions of a vector."""

import ctypes
import math
from collections.abc import Mapping, Sequence
from typing import Any

import symengine

from creditcycles.equations.expressions import Call, Expression, Name, evaluator, functions, operand, walk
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
_ROUNDING = 1e-13  # what is left of zero, beside the terms that cancelled
_KINKS = ("min", "max")
_STRICT_COMPARISONS = ("<", ">")


def symbols_for(inputs: Sequence[Expression]) -> dict[Expression, Any]:
    return {each: symengine.Symbol(f"u{i}") for i, each in enumerate(inputs)}


def _size_of_terms(part: Expression, symbols: Mapping[Expression, Any]) -> Any:
    """The yardstick for the rounding in its value."""
    if isinstance(part, Call):
        if part.function in ("+", "minus"):
            return symengine.Add(*[_size_of_terms(each, symbols) for each in part.arguments])
        if part.function == "*":
            return symengine.Mul(*[_size_of_terms(each, symbols) for each in part.arguments])
        if part.function in ("log", "ln"):
            return 1 + abs(symbolic(part, symbols))
        if part.function in _KINKS:
            sizes = [_size_of_terms(each, symbols) for each in part.arguments]
            return _where(_takes_first(part, [symbolic(each, symbols) for each in part.arguments], symbols), *sizes)
    return abs(symbolic(part, symbols))


def _without_rounding(side: Expression, value: Any, symbols: Mapping[Expression, Any]) -> Any:
    """Zero where its terms cancel to within their rounding, and else its value."""
    value = symengine.sympify(value)
    functions_in_it = [each.function for each in walk(side) if isinstance(each, Call)]
    can_cancel = not {"+", "log", "ln"}.isdisjoint(functions_in_it)
    # A side is written out several times here, so that a deep nest of kinks would grow too large.
    is_deep = sum(function in (*_KINKS, *_STRICT_COMPARISONS) for function in functions_in_it) > 1
    if is_deep or not can_cancel or not value.free_symbols:
        return value
    return _where(abs(value) < _ROUNDING * _size_of_terms(side, symbols), 0.0, value)


def _takes_first(part: Call, values: Sequence[Any], symbols: Mapping[Expression, Any]) -> Any:
    """Whether a kink takes its first argument, or a comparison holds. `values` are its two sides as formulas.

    In min(mu, limit − debt), the rounding of a debt in dollars can be larger than a multiplier in utils per dollar.
    So each side is first cleared of its own rounding.
    """
    first = _without_rounding(part.arguments[0], values[0], symbols)
    second = _without_rounding(part.arguments[1], values[1], symbols)
    return first < second if part.function in ("min", "<") else first > second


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
        if part.function in _KINKS:
            return _where(_takes_first(part, arguments, symbols), *arguments)
        if part.function in _STRICT_COMPARISONS:
            return _where(_takes_first(part, arguments, symbols), 1.0, 0.0)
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
        # Without common subexpressions it keeps no scratch, so threads can share it.
        function = symengine.Lambdify(inputs, outputs, backend="lambda")
    pointer, context = function.as_ctypes()
    return Native(int(ctypes.cast(pointer, ctypes.c_void_p).value or 0), context.value, len(outputs), function)
