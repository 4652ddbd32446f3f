"""The names that a file has introduced so far, and which of them have a value."""

import math

from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import Expression, Name, names_in
from creditcycles.equations.model_file import ModelFile, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.errors import ParameterError
from creditcycles.words import nearest

_MATLAB_CONSTANTS = {"pi": math.pi, "eps": 2.0**-52, "true": 1.0, "false": 0.0}


def in_matlab(name: str) -> str:
    """MATLAB's own variables are kept apart: one may have a parameter's name and another value."""
    return f"${name}"


class Workspace:
    def __init__(self) -> None:
        self.file = ModelFile()
        self.helpers: set[str] = set()  # undeclared scalars, which lines of MATLAB set
        self.lacking: dict[str, ParameterError] = {}  # why a name has no value: an error only if the value is needed
        self.passed_over: list[tuple[str, Place]] = []

    def __contains__(self, name: object) -> bool:
        return self.kind(str(name)) is not None or name in self.helpers

    def kind(self, name: str) -> str | None:
        kinds = {"variable": self.file.variables, "shock": self.file.shocks, "parameter": self.file.parameters}
        return next((kind for kind, symbols in kinds.items() if name in symbols), None)

    def undeclared(self, name: str, place: Place) -> ParameterError:
        hint = nearest(name, [*self.file.variables, *self.file.shocks, *self.file.parameters, *self.file.shorthands])
        return place.error(f"{name} is not declared.{hint} Declare it above, with var, varexo or parameters.")

    def parser(self, scanner: Scanner, *, is_matlab: bool = False) -> Parser:
        """For an expression outside the model block."""

        def resolve(name: Name, place: Place) -> Expression:
            if name.lead:
                raise place.error(
                    f"{name.name}({name.lead}) is an item of an array or a lead, and neither can be read here."
                )
            if name.name in self.helpers and (is_matlab or not self.kind(name.name)):
                return Name(in_matlab(name.name))
            if self.kind(name.name):
                return name
            if name.name in _MATLAB_CONSTANTS:
                return _MATLAB_CONSTANTS[name.name]
            hint = nearest(name.name, [*self.file.parameters, *self.helpers])
            raise place.error(f"{name.name} is not declared and has no value.{hint} Give it one above this line.")

        return Parser(scanner, self, resolve, is_matlab=is_matlab)

    def why_lacking(self, expression: Expression) -> ParameterError | None:
        return next((self.lacking[name] for name in names_in(expression) if name in self.lacking), None)

    def require(self, expression: Expression) -> Expression:
        if error := self.why_lacking(expression):
            raise error
        return expression

    def assign(self, name: str, value: Expression, place: Place) -> None:
        if error := self.why_lacking(value):
            self.lacking[name] = error
        else:
            self.lacking.pop(name, None)
            self.file.statements.append(Statement("set", (name,), value, place=place))
