"""From tokens to an expression, by recursive descent with Dynare's precedence."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass

from creditcycles.equations import limits
from creditcycles.equations.expressions import ARGUMENTS, ARGUMENTS_OUTSIDE_THE_MODEL, Call, Expression, Name, call
from creditcycles.equations.scanner import Place, Scanner, number_in

_COMPARISONS = (("==", "!="), ("<", ">", "<=", ">="))  # from the loosest to the tightest
_CONSTANTS = {"inf": math.inf, "nan": math.nan}
_ARGUMENTS_IN_THE_MODEL = ARGUMENTS | {"steady_state": (1,), "diff": (1,)}


@dataclass
class Parser:
    scanner: Scanner
    known: Container[str]  # these names take a lead or a lag, and are never functions
    resolve: Callable[[Name, Place], Expression]  # what a known name stands for
    # The same for any other name that is no function. It has just been taken, and what follows it has not.
    resolve_unknown: Callable[[str, Place], Expression]
    in_model: bool = False
    matlab_variables: Container[str] = ()  # one of these hides a function of the same name

    def expression(self, depth: int = 0, level: int = 0) -> Expression:
        if level == len(_COMPARISONS):
            return self._sum(depth)
        left = self.expression(depth, level + 1)
        while self.scanner.at(*_COMPARISONS[level]):
            depth += 1
            sign = self.scanner.take().text
            left = call(sign, left, self.expression(depth, level + 1))
        return left

    def _sum(self, depth: int) -> Expression:
        terms = [self._product(depth)]
        while self.scanner.at("+", "-"):
            sign = self.scanner.take().text
            term = self._product(depth)
            terms.append(term if sign == "+" else call("minus", term))
        return terms[0] if len(terms) == 1 else Call("+", tuple(terms))

    def _product(self, depth: int) -> Expression:
        factors = [self.signed(depth)]
        while self.scanner.at("*", "/"):
            sign = self.scanner.take().text
            factor = self.signed(depth)
            factors.append(factor if sign == "*" else call("over", factor))
        return factors[0] if len(factors) == 1 else Call("*", tuple(factors))

    def signed(self, depth: int = 0, *, is_exponent: bool = False) -> Expression:
        """A power with any signs before it: -2^2 is -4."""
        scanner = self.scanner
        scanner.refuse_depth(depth)
        if scanner.at("+", "-"):
            sign = scanner.take().text
            value = self.signed(depth + 1)
            return value if sign == "+" else call("minus", value)
        value = self._atom(depth + 1)
        if not is_exponent and scanner.accept("^"):
            value = call("^", value, self.signed(depth + 1, is_exponent=True))
            if scanner.at("^"):
                raise scanner.place().error("a^b^c has two readings. Write (a^b)^c or a^(b^c).")
        return value

    def _arguments(self, depth: int) -> tuple[Expression, ...]:
        self.scanner.expect("(")
        arguments = [self.expression(depth)]
        while self.scanner.accept(","):
            arguments.append(self.expression(depth))
        self.scanner.expect(")")
        return tuple(arguments)

    def _lead(self, name: str) -> int:
        self.scanner.expect("(")
        if self.scanner.at("+", "-") or self.scanner.next.text.isdigit():
            lead = self.scanner.whole_number(f"a lead or a lag of {name}", limits.VARIABLES)
            if self.scanner.accept(")"):
                return lead
        raise self.scanner.unexpected(
            f"a lead or a lag of {name}, such as {name}(-1), or else a `*` or a `;` before the bracket"
        )

    def _atom(self, depth: int) -> Expression:
        scanner = self.scanner
        place = scanner.place()
        if scanner.next.kind == "number":
            return number_in(scanner.take().text)
        if scanner.accept("("):
            inside = self.expression(depth)
            scanner.expect(")")
            return inside

        name = scanner.word("name", "a number, a name or a bracket")
        if name in self.known:
            lead = self._lead(name) if scanner.at("(") else 0
            return self.resolve(Name(name, lead), place)
        function = name.lower()
        # Dynare writes its own functions in lower case, and hands any other name to MATLAB as it is.
        is_respelt = name != function and function in ARGUMENTS and scanner.at("(")
        if name in self.matlab_variables and not is_respelt:
            return self.resolve_unknown(name, place)
        if function in _CONSTANTS:
            return _CONSTANTS[function]
        if function == "expectation" and self.in_model:
            return call(function, float(self._lead(name)), self._atom(depth + 1))
        allowed = _ARGUMENTS_IN_THE_MODEL if self.in_model else ARGUMENTS_OUTSIDE_THE_MODEL
        if function not in allowed or not scanner.at("("):
            return self.resolve_unknown(name, place)
        arguments = self._arguments(depth)
        if len(arguments) not in allowed[function]:
            counts = " or ".join(map(str, allowed[function]))
            raise place.error(f"{name} is given {len(arguments)} arguments, and takes {counts}.")
        return Call(function, arguments)
