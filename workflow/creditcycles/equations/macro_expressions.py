"""The values of the macro language: numbers, truth values, strings and arrays."""

import math
import operator
from collections.abc import Callable
from typing import Any

from creditcycles.equations import limits
from creditcycles.equations.scanner import Line, Scanner
from creditcycles.words import unknown

Value = Callable[[], Any]  # put off, so that `defined(x) && x > 1` need not know x


def text_of(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(text_of, value))}]"
    return value if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else f"{value:.15g}"


def size_of(value: Any) -> int:
    return 1 + (sum(map(size_of, value)) if isinstance(value, list) else len(value) if isinstance(value, str) else 0)


def _subtract(left: Any, right: Any) -> Any:
    if not isinstance(left, list):
        return left - right
    dropped = set(map(text_of, right))
    return [each for each in left if text_of(each) not in dropped]


def _range(first: float, *rest: float) -> list[float]:
    step, last = rest if len(rest) == 2 else (1.0, *rest)
    # One past the limit is enough for the refusal.
    return [first + step * i for i in range(min(math.floor((last - first) / step + 1e-9), limits.MACRO_STEPS) + 1)]


def _index(array: Any, positions: Any) -> Any:
    wanted = positions if isinstance(positions, list) else [positions]
    if not all(each == int(each) and 1 <= each <= len(array) for each in wanted):
        raise ValueError(f"a position must lie from 1 to {len(array)}")
    picked = [array[int(each) - 1] for each in wanted]
    return "".join(picked) if isinstance(array, str) else picked if isinstance(positions, list) else picked[0]


# From the loosest to the tightest. The signs with no function have rules of their own.
_LEVELS: tuple[dict[str, Any], ...] = (
    {"||": None},
    {"&&": None},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge, "in": lambda x, array: x in array},
    {":": None},
    {"+": operator.add, "-": _subtract},
    {"*": lambda x, y: (x + 0.0) * (y + 0.0), "/": operator.truediv},  # numbers only: Python would repeat an array
)
_SIGNS: dict[str, Any] = {"-": operator.neg, "+": operator.pos, "!": operator.not_}
_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt")},
    **{"sum": sum, "min": min, "max": max, "abs": abs, "mod": operator.mod, "isempty": lambda x: len(x) == 0},
    **{"length": lambda x: float(len(x)), "floor": lambda x: x // 1, "ceil": lambda x: -(-x // 1)},
}


class MacroExpression(Scanner):
    """The rest of a directive. `spend` is told the size of each value that is made."""

    def __init__(self, line: Line, defined: dict[str, Any], spend: Callable[[int], None]) -> None:
        super().__init__([line])
        self._defined, self._spend = defined, spend

    def value(self, depth: int = 0, level: int = 0) -> Value:
        if level == len(_LEVELS):
            return self._signed(depth)
        operands, signs = [self.value(depth, level + 1)], []
        while self.at(*_LEVELS[level]):
            signs.append(self.take().text.lower())
            operands.append(self.value(depth, level + 1))
        if not signs:
            return operands[0]
        if signs[0] in ("||", "&&"):
            return lambda: (any if signs[0] == "||" else all)(each() for each in operands)
        if signs[0] == ":":
            return lambda: self._apply(_range, *(each() for each in operands))

        def folded() -> Any:
            result = operands[0]()
            for sign, each in zip(signs, operands[1:], strict=True):
                result = self._apply(_LEVELS[level][sign], result, each())
            return result

        return folded

    def _apply(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            result = function(*arguments)
        except (TypeError, ValueError, ArithmeticError) as error:
            shown = " and ".join(text_of(each)[:30] for each in arguments)
            why = f": {error}" if function is _index and isinstance(error, ValueError) else ""
            raise self.place().error(f"this macro expression cannot be evaluated with {shown}{why}.") from None
        self._spend(size_of(result) - 1)
        return result

    def _signed(self, depth: int) -> Value:
        if depth > limits.NESTING:
            raise self.place().error(f"this is nested more than {limits.NESTING} levels deep, which is the limit.")
        if self.at(*_SIGNS):
            return self._call(_SIGNS[self.take().text], self._signed(depth + 1))
        value = self._atom(depth + 1)
        if self.accept("["):
            positions = self._list(depth + 1, "]")
            value = self._call(_index, value, positions[0] if len(positions) == 1 else self._array(positions))
        return self._call(math.pow, value, self._signed(depth + 1)) if self.accept("^") else value

    def _call(self, function: Callable[..., Any], *arguments: Value) -> Value:
        return lambda: self._apply(function, *(each() for each in arguments))

    def _array(self, items: list[Value]) -> Value:
        def made(*values: Any) -> list[Any]:
            if any(isinstance(inner, list) for each in values if isinstance(each, list) for inner in each):
                raise ValueError
            return list(values)

        return self._call(made, *items)

    def _list(self, depth: int, closing: str) -> list[Value]:
        items = [] if self.at(closing) else [self.value(depth)]
        while self.accept(","):
            items.append(self.value(depth))
        self.expect(closing)
        return items

    def _atom(self, depth: int) -> Value:
        if self.accept("["):
            return self._array(self._list(depth, "]"))
        if self.accept("("):
            items = self._list(depth, ")")
            return items[0] if len(items) == 1 else self._array(items)
        if self.next.kind not in ("number", "string", "name"):
            raise self.unexpected("a macro's number, string, array or name")
        kind, text, _ = self.take()
        if kind != "name":
            return lambda: text[1:-1] if kind == "string" else float(text.lower().replace("d", "e"))
        if text.lower() in ("true", "false"):
            return lambda: text.lower() == "true"
        if not self.accept("("):
            return lambda: self._look_up(text)
        if text == "defined":
            name = self.word("name", "a macro's name")
            self.expect(")")
            return lambda: name in self._defined
        if text not in _FUNCTIONS:
            raise self.place().error(unknown("macro function", text, ["defined", *_FUNCTIONS]))
        return self._call(_FUNCTIONS[text], *self._list(depth, ")"))

    def _look_up(self, name: str) -> Any:
        if name not in self._defined:
            raise self.place().error(f"the macro {name} has no value. Give it one above, as `@#define {name} = 1`.")
        return self._defined[name]

    def whole(self) -> Value:
        """An expression with nothing after it but a comment, or a semicolon out of habit."""
        value = self.value()
        self.accept(";")
        if self.next.kind != "end" and not self.at("/*"):
            raise self.unexpected("the end of the directive")
        return value
