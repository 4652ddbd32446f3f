"""The one spelling of a result, such as `sd(pie)^2 + 0.5*sd(y)^2` or `mean(b/y)`. It is parsed, and never executed.

A formula is arithmetic on terms. A term is a name, with or without something in brackets after it. What a term stands
for is the caller's affair: `sd(y)` may be a stored result, and inside a moment `b(-1)` is last period's debt.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from creditcycles.errors import ParameterError

LONGEST = 500  # characters
_GRAMMAR = "Use results such as sd(y) or mean(b/y), numbers, + - * / ^, brackets, abs, exp, log and sqrt."
_TOKEN = re.compile(r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|\S))")
_SIGNS = {"+": "+", "-": "-", "−": "-", "*": "*", "/": "/", "÷": "/", "^": "**", "**": "**", "(": "(", ")": ")"}


def _absolute(x: Any) -> Any:
    """Unlike numpy's, it carries an imaginary part along, so that a complex step gives its slope."""
    return np.where(np.real(x) < 0, -x, x)


_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"abs": _absolute, "exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


class Term(NamedTuple):
    name: str
    inside: str | None = None  # what stands in its brackets, as it was written

    def __str__(self) -> str:
        return self.name if self.inside is None else f"{self.name}({self.inside})"

    @property
    def arguments(self) -> list[str]:
        """What stands in its brackets, split at the commas that lie in no further brackets."""
        if self.inside is None:
            return []
        arguments = [""]
        depth = 0
        for letter in self.inside:
            depth += _change_of_depth(letter)
            if letter == "," and depth == 0:
                arguments.append("")
            else:
                arguments[-1] += letter
        return [each.strip() for each in arguments]


def _change_of_depth(letter: str) -> int:
    return {"(": 1, ")": -1}.get(letter, 0)


class Formula:
    """A ParameterError from it quotes the text, and leaves it to the caller to say where that stands."""

    def __init__(self, text: str) -> None:
        if not text.strip() or len(text) > LONGEST:
            raise ParameterError(f"a result must be named in 1 to {LONGEST} characters, such as sd(y).")
        self.text = text.strip()
        self.terms: list[Term] = []  # each once, in the order of their appearance
        try:
            self._tree = ast.parse(self._in_python(), mode="eval").body
            self.value(dict.fromkeys(self.terms, 1.0))
        except (SyntaxError, RecursionError, MemoryError):
            raise self._error(f"cannot be read. {_GRAMMAR}") from None
        if not self.terms:
            raise self._error(f"names no result. {_GRAMMAR}")

    @property
    def lone_term(self) -> Term | None:
        """The term, if the formula is nothing but one."""
        return self.terms[0] if isinstance(self._tree, ast.Name) else None

    def value(self, values: Mapping[Term, Any]) -> Any:
        """From a number or an array for each term. It is NaN or infinite where the arithmetic has no answer."""
        with np.errstate(all="ignore"):
            return self._value(self._tree, values)

    def _error(self, problem: str) -> ParameterError:
        return ParameterError(f"'{self.text}' {problem}")

    def _closing_bracket(self, opening: int) -> int:
        depth = 0
        for position in range(opening, len(self.text)):
            depth += _change_of_depth(self.text[position])
            if depth == 0:
                return position
        raise self._error("lacks a closing bracket. In YAML, a result that holds a comma needs quotes around it.")

    def _term_at(self, name: re.Match[str]) -> tuple[Term, int]:
        """The term that starts with this name, and the position after it."""
        if not self.text[name.end() :].lstrip().startswith("("):
            return Term(name["name"]), name.end()
        opening = self.text.index("(", name.end())
        closing = self._closing_bracket(opening)
        return Term(name["name"], self.text[opening + 1 : closing].strip()), closing + 1

    def _in_python(self) -> str:
        """The same arithmetic with a number for each term, since a variable may be called lambda."""
        words = []
        position = 0
        while token := _TOKEN.match(self.text, position):
            position = token.end()
            if token["number"]:
                words.append(repr(min(float(token["number"]), float(np.finfo(float).max))))
            elif token["sign"]:
                if token["sign"] not in _SIGNS:
                    raise self._error(f"cannot be read at '{token['sign']}'. {_GRAMMAR}")
                words.append(_SIGNS[token["sign"]])
            else:
                term, end = self._term_at(token)
                if term.name in _FUNCTIONS and term.inside is not None:
                    words.append(term.name)
                    continue
                if term not in self.terms:
                    self.terms.append(term)
                words.append(f"term{self.terms.index(term)}")
                position = end
        return " ".join(words)

    def _value(self, node: ast.expr, values: Mapping[Term, Any]) -> Any:
        match node:
            case ast.Constant(value=float() as number):
                return number
            case ast.Name(id=name):
                return values[self.terms[int(name.removeprefix("term"))]]
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self._value(argument, values))
            case ast.UnaryOp(op=operator, operand=operand):
                return _OPERATORS[type(operator)](self._value(operand, values))
            case ast.BinOp(left=left, op=operator, right=right):
                return _OPERATORS[type(operator)](self._value(left, values), self._value(right, values))
        raise SyntaxError


@lru_cache(maxsize=256)
def parse(text: str) -> Formula:
    return Formula(text)


def is_a_formula(name: str) -> bool:
    """Whether it is more than the plain name of a result."""
    return any(sign in name for sign in "(+-*/÷^")


def results_behind(names: Iterable[str]) -> list[str]:
    """These names and the terms of any formula among them. A warning on one of those concerns what they show."""
    results = []
    for name in names:
        results.append(name)
        if is_a_formula(name):
            results += map(str, parse(name).terms)
    return list(dict.fromkeys(results))


def storable(name: str) -> str:
    """The same formula as a name in a netCDF file, which holds no slash and starts with a letter or a digit."""
    if not is_a_formula(name):
        return name
    text = name.strip().replace("/", "÷")
    return text if text[0].isalnum() else f"1*{text}"
