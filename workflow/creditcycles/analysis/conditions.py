"""A condition on simulated histories, such as "mu > 0 and nx > mean(nx) + sd(nx)". It is parsed, and never executed."""

import ast
import re
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.words import unknown

LONGEST = 500  # characters
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W\d]\w*|&&?|\|\|?|\^|[!~]=?""")
_SPELLINGS = {"&": "and", "&&": "and", "|": "or", "||": "or", "^": "**", "~=": "!=", "!": "not", "~": "not"}
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal},
    **{ast.Eq: np.equal, ast.NotEq: np.not_equal},
}
_LOGIC: dict[type, Callable[..., Any]] = {ast.And: np.logical_and, ast.Or: np.logical_or}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "mean": np.nanmean,
    "sd": np.nanstd,
    "abs": np.abs,
    "log": np.log,
    "exp": np.exp,
}
_GRAMMAR = (
    "Use variables such as b or b(-1), numbers, + - * / ^, comparisons, and, or, not, mean, sd, abs, log and exp."
)


class Condition:
    """`holds` is (history, period). It is known only between `lag` periods from the start and `lead` from the end."""

    def __init__(self, text: str, paths: Mapping[str, Array]) -> None:
        if not isinstance(text, str) or len(text) > LONGEST:
            raise ParameterError(f"events: the condition must be text of up to {LONGEST} characters, such as 'mu > 0'.")
        self._text = text
        self._paths = paths
        self._names: list[str] = []
        self.lag = 0
        self.lead = 0
        try:
            tree = ast.parse(_TOKEN.sub(self._in_python, text).strip(), mode="eval")
            with np.errstate(all="ignore"):
                found = self._truth(tree.body)
        except (SyntaxError, RecursionError, MemoryError, ValueError, TypeError, OverflowError):
            raise self._error(f"cannot be read. {_GRAMMAR}") from None
        self.holds: Array = np.broadcast_to(found, next(iter(paths.values())).shape)

    def _error(self, problem: str) -> ParameterError:
        return ParameterError(f"events: '{self._text}' {problem}")

    def _in_python(self, token: re.Match[str]) -> str:
        """Each name gets a number, since a variable may be called lambda."""
        if token[0].isidentifier() and token[0] not in ("and", "or", "not"):
            self._names.append(token[0])
            return f" name{len(self._names) - 1}"
        return f" {_SPELLINGS[token[0]]} " if token[0] in _SPELLINGS else token[0]

    def _name(self, node: ast.Name) -> str:
        return self._names[int(node.id.removeprefix("name"))]

    def _variable(self, name: str, lead: int) -> Array:
        if name not in self._paths:
            raise self._error(f"has an {unknown('variable', name, self._paths)}")
        self.lag = max(self.lag, -lead)
        self.lead = max(self.lead, lead)
        values = self._paths[name]
        if values.dtype.kind == "U" or not lead:
            return np.roll(values, -lead, axis=1)
        periods = np.arange(values.shape[1]) + lead
        return np.where((periods >= 0) & (periods < len(periods)), np.roll(values, -lead, axis=1), np.nan)

    def _truth(self, node: ast.expr) -> Array:
        found = np.asarray(self._value(node))
        if found.dtype != bool:
            raise self._error("needs a comparison in each of its parts, such as mu > 0.")
        return found

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=str() as text):
                return np.str_(text)
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name():
                return self._variable(self._name(node), 0)
            case ast.Call(func=ast.Name() as head, args=[argument], keywords=[]):
                name = self._name(head)
                inner = self._value(argument)
                if name in _FUNCTIONS and not (name in self._paths and np.ndim(inner) == 0):
                    return _FUNCTIONS[name](inner)
                if name in self._paths and np.ndim(inner) == 0 and inner == int(inner):
                    return self._variable(name, int(inner))
            case ast.BoolOp(op=op, values=parts):
                return reduce(_LOGIC[type(op)], map(self._truth, parts))
            case ast.UnaryOp(op=ast.Not(), operand=part):
                return ~self._truth(part)
            case ast.UnaryOp(op=op, operand=part) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._value(part))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._value(left), self._value(right))
            case ast.Compare(left=left, ops=ops, comparators=others) if {*map(type, ops)} <= set(_OPERATORS):
                sides = pairwise(map(self._value, [left, *others]))
                return reduce(
                    np.logical_and, (_OPERATORS[type(op)](*pair) for op, pair in zip(ops, sides, strict=True))
                )
        raise SyntaxError
