"""The expressions of the macro language, with Dynare's precedence."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from creditcycles.equations import limits
from creditcycles.equations.macros import values
from creditcycles.equations.macros.values import MacroValue, size_of, text_of
from creditcycles.equations.scanner import Line, Place, Scanner, number_in
from creditcycles.words import unknown

# An expression is evaluated only when it is called, so that `defined(x) && x > 1` need not know x.
Deferred = Callable[[], MacroValue]
Operation = Callable[..., MacroValue]

# From the loosest to the tightest.
_LEVELS = (
    ("||",),
    ("&&",),
    ("==", "!="),
    ("<", ">", "<=", ">="),
    ("in",),
    (":",),
    ("|",),
    ("&",),
    ("+", "-"),
    ("*", "/"),
)
_BINARY: dict[str, Operation] = {
    "==": values.equal,
    "!=": lambda left, right: not values.equal(left, right),
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "in": values.contains,
    "|": values.union,
    "&": values.intersection,
    "+": operator.add,
    "-": values.subtract,
    "*": values.multiply,
    "/": operator.truediv,
}
_UNARY: dict[str, Operation] = {
    "-": lambda number: -(number + 0.0),
    "+": lambda number: number + 0.0,
    "!": lambda value: not values.truth(value),
}
_CHARACTERS_A_STEP = 10  # evaluating a directive takes time in proportion to its length


class Function(NamedTuple):
    arguments: list[str]
    body: Deferred


@dataclass
class Macros:
    """What has been defined so far, and how much work that took."""

    variables: dict[str, MacroValue] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    steps: int = 0

    def __contains__(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def spend(self, steps: int, place: Place) -> None:
        self.steps += steps
        if self.steps > limits.MACRO_STEPS:
            raise place.error(f"the macros make over {limits.MACRO_STEPS:,} lines and items, which is the limit.")


class MacroParser(Scanner):
    """Reads the rest of a directive, or the inside of `@{...}`."""

    def __init__(self, line: Line, macros: Macros) -> None:
        super().__init__([line])
        self._macros = macros
        self._place = line.place
        self._spend_on_the_text()

    def _spend_on_the_text(self) -> None:
        self._macros.spend(1 + len(self.text) // _CHARACTERS_A_STEP, self._place)

    def expect_end(self) -> None:
        """Only a comment may follow, or a semicolon out of habit."""
        self.accept(";")
        if self.next.kind != "end" and not self.at("/*"):
            raise self.unexpected("the end of the directive")

    def to_the_end(self) -> Deferred:
        value = self.expression()
        self.expect_end()
        return value

    def holds(self, condition: Deferred) -> bool:
        return self._apply(values.truth, condition())

    def names(self) -> list[str]:
        """One name, or several in brackets."""
        if not self.accept("("):
            return [self.word("name", "a name")]
        names = [self.word("name", "a name")]
        while self.accept(","):
            names.append(self.word("name", "a name"))
        self.expect(")")
        return names

    def loop(self, depth: int = 0) -> Callable[[], Iterator[MacroValue]]:
        """Reads `i in array when condition`. The iterator stops at each item that passes, with the names set to it."""
        names = self.names()
        self.expect("in")
        array = self.expression(depth)
        condition = self.expression(depth) if self.accept("when") else None

        def items() -> Iterator[MacroValue]:
            for item in self._looped_over(array(), names):
                self._spend_on_the_text()
                self._bind(names, item)
                if condition is None or self.holds(condition):
                    yield item

        return items

    def _looped_over(self, array: MacroValue, names: Sequence[str]) -> list[MacroValue]:
        if not isinstance(array, list):
            raise self._place.error(f'@#for needs an array, such as 1:3 or ["a", "b"], and not {text_of(array)}.')
        if len(names) == 1 and len(array) == 1 and isinstance(array[0], list):
            self._macros.warnings.append(
                "A macro loop over [a:b] is read as one over a:b, as in Dynare 4. Later versions of Dynare go through "
                "it only once. Remove the brackets."
            )
            return array[0]
        return array

    def _bind(self, names: Sequence[str], item: MacroValue) -> None:
        parts = [item] if len(names) == 1 else item
        if not isinstance(parts, list | tuple) or len(parts) != len(names):
            raise self._place.error(f"{text_of(item)[:40]} does not give {len(names)} values.")
        self._macros.variables.update(zip(names, parts, strict=True))

    def expression(self, depth: int = 0, level: int = 0) -> Deferred:
        if level == len(_LEVELS):
            return self._signed(depth)
        operands = [self.expression(depth, level + 1)]
        signs = []
        while self.at(*_LEVELS[level]):
            signs.append(self.take().text.lower())
            operands.append(self.expression(depth, level + 1))
        if not signs:
            return operands[0]
        if signs[0] == "||":
            return lambda: any(map(self.holds, operands))
        if signs[0] == "&&":
            return lambda: all(map(self.holds, operands))
        if signs[0] == ":":
            return self._deferred(values.numbers_between, *operands)
        return lambda: self._from_the_left(signs, operands)

    def _from_the_left(self, signs: Sequence[str], operands: Sequence[Deferred]) -> MacroValue:
        left = operands[0]()
        for sign, operand in zip(signs, operands[1:], strict=True):
            right = operand()
            if sign in ("==", "!=") and {type(left), type(right)} == {bool, float}:
                self._macros.warnings.append(
                    "A macro compares a truth value with a number. As in Dynare these are never equal, so true == 1 "
                    "is false. Compare it with true or false."
                )
            left = self._apply(_BINARY[sign], left, right)
        return left

    def _apply(self, operation: Operation, *arguments: MacroValue) -> MacroValue:
        try:
            result = operation(*arguments)
        except (TypeError, ValueError, ArithmeticError) as error:
            shown = " and ".join(text_of(each)[:30] for each in arguments)
            explains_itself = operation in (values.index, values.multiply, values.power)
            why = f": {error}" if explains_itself and isinstance(error, ValueError) else ""
            raise self._place.error(f"this macro expression cannot be evaluated with {shown}{why}.") from None
        self._macros.spend(size_of(result) - 1, self._place)
        return result

    def _deferred(self, operation: Operation, *arguments: Deferred) -> Deferred:
        return lambda: self._apply(operation, *[argument() for argument in arguments])

    def _cast(self) -> Operation | None:
        """Takes `(string)` and the like."""
        if not self.at("("):
            return None
        start = self.take().start
        name = self.take().text
        if name in values.CASTS and self.accept(")"):
            return values.CASTS[name]
        self.move_to(start)
        return None

    def _signed(self, depth: int) -> Deferred:
        self.refuse_depth(depth)
        if self.at(*_UNARY):
            sign = self.take().text
            return self._deferred(_UNARY[sign], self._signed(depth + 1))
        cast = self._cast()
        if cast is not None:
            return self._deferred(cast, self._signed(depth + 1))
        value = self._atom(depth + 1)
        if self.accept("["):
            value = self._deferred(values.index, value, *self._items(depth + 1, "]"))
        if self.accept("^"):
            value = self._deferred(values.power, value, self._signed(depth + 1))
        return value

    def _items(self, depth: int, closing: str) -> list[Deferred]:
        items = [] if self.at(closing) else [self.expression(depth)]
        while self.accept(","):
            items.append(self.expression(depth))
        self.expect(closing)
        return items

    def _kind_of_array(self) -> str:
        """Looks ahead for the `for` or the `when` that makes this array a comprehension."""
        start = self.next.start
        depth = 0
        while depth >= 0 and self.next.kind != "end" and not (depth == 0 and self.at("for", "when")):
            if self.at("(", "["):
                depth += 1
            elif self.at(")", "]"):
                depth -= 1
            self.take()
        word = self.next.text.lower() if depth == 0 else ""
        self.move_to(start)
        return word

    def _array(self, depth: int) -> Deferred:
        """[a, b], [i in array when condition] or [f(i) for i in array when condition]."""
        kind = self._kind_of_array()
        if kind not in ("for", "when"):
            return self._deferred(lambda *items: list(items), *self._items(depth, "]"))
        output = None
        if kind == "for":
            output = self.expression(depth)
            self.expect("for")
        items = self.loop(depth)
        self.expect("]")
        return lambda: self._apply(list, [item if output is None else output() for item in items()])

    def _atom(self, depth: int) -> Deferred:
        if self.accept("["):
            return self._array(depth)
        if self.accept("("):
            items = self._items(depth, ")")
            return items[0] if len(items) == 1 else self._deferred(lambda *parts: parts, *items)
        if self.next.kind not in ("number", "string", "name"):
            raise self.unexpected("a macro's number, string, array or name")
        kind, text, _ = self.take()
        if kind == "number":
            return lambda: number_in(text)
        if kind == "string":
            return lambda: text[1:-1]
        if text.lower() in ("true", "false"):
            return lambda: text.lower() == "true"
        if not self.accept("("):
            return lambda: self._look_up(text)
        if text == "defined":
            name = self.word("name", "a macro's name")
            self.expect(")")
            return lambda: name in self._macros
        arguments = self._items(depth, ")")
        return lambda: self._call(text, [argument() for argument in arguments])

    def _look_up(self, name: str) -> MacroValue:
        if name not in self._macros.variables:
            raise self._place.error(f"the macro {name} has no value. Give it one above, as `@#define {name} = 1`.")
        return self._macros.variables[name]

    def _call(self, name: str, arguments: Sequence[MacroValue]) -> MacroValue:
        macros = self._macros
        if name not in macros.functions:
            if name not in values.FUNCTIONS:
                allowed = ["defined", *macros.functions, *values.FUNCTIONS]
                raise self._place.error(unknown("macro function", name, allowed))
            return self._apply(values.FUNCTIONS[name], *arguments)
        function = macros.functions[name]
        if len(arguments) != len(function.arguments):
            raise self._place.error(f"{name} is given {len(arguments)} arguments, and takes {len(function.arguments)}.")
        self._spend_on_the_text()
        outside = macros.variables
        macros.variables = outside | dict(zip(function.arguments, arguments, strict=True))
        result = function.body()
        macros.variables = outside
        return result
