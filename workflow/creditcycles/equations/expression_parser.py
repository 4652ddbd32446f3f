"""From tokens to an expression, with Dynare's precedence."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass

from creditcycles.equations import limits
from creditcycles.equations.expressions import ARGUMENTS, Call, Expression, Name, call
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.words import nearest

_COMPARISONS = (("==", "!="), ("<", ">", "<=", ">="))
_CONSTANTS = {"inf": math.inf, "nan": math.nan}
_IN_A_MODEL = {"steady_state": (1,), "diff": (1,)}


@dataclass
class Parser:
    scanner: Scanner
    known: Container[str]  # names that are not to be taken for functions
    resolve: Callable[[Name, Place], Expression]  # refuses a name that may not stand here
    in_model: bool = False
    is_matlab: bool = False

    def expression(self, depth: int = 0, level: int = 0) -> Expression:
        if level == len(_COMPARISONS):
            return self._sum(depth)
        left = self.expression(depth, level + 1)
        while self.scanner.at(*_COMPARISONS[level]):
            depth += 1
            left = call(self.scanner.take().text, left, self.expression(depth, level + 1))
        return left

    def _sum(self, depth: int) -> Expression:
        terms = [self._product(depth)]
        while self.scanner.at("+", "-"):
            sign, term = self.scanner.take().text, self._product(depth)
            terms.append(term if sign == "+" else call("minus", term))
        return terms[0] if len(terms) == 1 else Call("+", tuple(terms))

    def _product(self, depth: int) -> Expression:
        factors = [self.signed(depth)]
        while self.scanner.at("*", "/"):
            sign, factor = self.scanner.take().text, self.signed(depth)
            factors.append(factor if sign == "*" else call("over", factor))
        return factors[0] if len(factors) == 1 else Call("*", tuple(factors))

    def signed(self, depth: int = 0, *, is_exponent: bool = False) -> Expression:
        """A power with any signs before it: -2^2 is -4."""
        scanner = self.scanner
        if depth > limits.NESTING:
            raise scanner.place().error(f"this is nested more than {limits.NESTING} levels deep, which is the limit.")
        if scanner.at("+", "-"):
            sign, value = scanner.take().text, self.signed(depth + 1, is_exponent=is_exponent and self.is_matlab)
            return value if sign == "+" else call("minus", value)
        value = self._atom(depth + 1)
        while not is_exponent and scanner.accept("^"):
            depth += 1
            value = call("^", value, self.signed(depth, is_exponent=True))
            if scanner.at("^") and not self.is_matlab:
                raise scanner.place().error("a^b^c has two readings. Write (a^b)^c or a^(b^c).")
        return value

    def _bracketed(self, depth: int) -> list[Expression]:
        self.scanner.expect("(")
        inside = [self.expression(depth)]
        while self.scanner.accept(","):
            inside.append(self.expression(depth))
        self.scanner.expect(")")
        return inside

    def _lead(self, name: str) -> int:
        self.scanner.expect("(")
        meaning = f"a lead or a lag of {name}, such as {name}(-1), or else a `*` or a `;` before the bracket"
        if self.scanner.at("+", "-") or self.scanner.next.text.isdigit():
            lead = self.scanner.whole_number(f"a lead or a lag of {name}", limits.VARIABLES)
            if self.scanner.accept(")"):
                return lead
        raise self.scanner.unexpected(meaning)

    def _atom(self, depth: int) -> Expression:
        scanner, place = self.scanner, self.scanner.place()
        if scanner.next.kind == "number":
            return float(scanner.take().text.lower().replace("d", "e"))
        if scanner.accept("("):
            inside = self.expression(depth)
            scanner.expect(")")
            return inside
        name = scanner.word("name", "a number, a name or a bracket")
        if name in self.known:
            return self.resolve(Name(name, self._lead(name) if scanner.at("(") else 0), place)
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        function, allowed = name.lower(), ARGUMENTS | (_IN_A_MODEL if self.in_model else {})
        if function == "expectation" and self.in_model:
            return call(function, float(self._lead(name)), self._atom(depth + 1))
        if not scanner.at("(") or (function not in allowed and self.in_model):
            return self.resolve(Name(name), place)
        if function not in allowed:
            raise place.error(f"{name}(...) is not a function that can be read.{nearest(name, allowed)}")
        arguments = self._bracketed(depth)
        if len(arguments) not in allowed[function]:
            counts = " or ".join(map(str, allowed[function]))
            raise place.error(f"{name} is given {len(arguments)} arguments, and takes {counts}.")
        return Call(function, tuple(arguments))
