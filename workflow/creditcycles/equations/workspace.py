"""What is known while a file is being read: its names so far, and which of them have a value."""

import math
from collections import Counter

from creditcycles.declarations.caveats import EVERY_RESULT, Caveat
from creditcycles.equations import limits
from creditcycles.equations.dependence import with_their_sources
from creditcycles.equations.expressions import Expression, Name, call, names_in
from creditcycles.equations.matlab.matrix import Matrix, Unreadable
from creditcycles.equations.matlab.numbers import matlab_evaluator
from creditcycles.equations.model_file import HELPER, ModelFile, Statement
from creditcycles.equations.scanner import Place
from creditcycles.errors import ParameterError
from creditcycles.words import nearest


class NeedsMatlab(ParameterError):
    """Only MATLAB could work this out. Reading goes on, since Dynare's saved results may give the values."""

    def __init__(self, place: Place, problem: str, remedy: str = "Write the values into the file") -> None:
        super().__init__(
            f"{place}: {problem} {remedy}, or else run the file in Dynare and give the _results.mat that it saves "
            "as the key values_from."
        )


class Workspace:
    """A value is kept as an expression of the parameters, so that a key which changes one reaches all that follow."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        # MATLAB's variables, with a field as `name.field`. One that cannot be read holds the reason.
        self.matlab: dict[str, Matrix | str | ParameterError] = {}
        # Why a parameter has no value. It is an error only if the value is needed.
        self.lacking: dict[str, ParameterError] = {}
        self.options: dict[str, str] = {}  # as the file has set them so far, by command or in options_
        self.external_functions: set[str] = set()
        self.passed_over: list[tuple[str, Place]] = []
        self.stale: set[str] = (
            set()
        )  # MATLAB's variables that were there when a script ran, and that it may have changed
        self.stale_levels: list[str] = []  # those of them that initval, endval or histval has read
        self._numbers: dict[str, float] = {}  # at the file's own values, where no steady state is needed
        self._versions: Counter[str] = Counter()
        self._remarks: dict[str, str] = {}  # a warning, if the model turns out to need this helper
        self._without_value: set[int] = set()  # the ids of assignments that have none
        self._items = 0

    def kind(self, name: str) -> str | None:
        if name in self.file.variables:
            return "variable"
        if name in self.file.shocks:
            return "shock"
        return "parameter" if name in self.file.parameters else None

    def undeclared(self, name: str, place: Place) -> ParameterError:
        hint = nearest(name, [*self.file.variables, *self.file.shocks, *self.file.parameters, *self.file.shorthands])
        return place.error(f"{name} is not declared.{hint} Declare it above, with var, varexo or parameters.")

    def warn(self, text: str, affects: tuple[str, ...] = EVERY_RESULT) -> None:
        caveat = Caveat(text, affects)
        if caveat not in self.file.warnings:
            self.file.warnings.append(caveat)

    def needs_matlab(self, reason: NeedsMatlab) -> None:
        """The first reason is the one that the user is told."""
        if not self.file.needs_matlab:
            self.file.needs_matlab = str(reason)

    def why_lacking(self, expression: Expression) -> ParameterError | None:
        return next((self.lacking[name] for name in names_in(expression) if name in self.lacking), None)

    def require(self, expression: Expression) -> Expression:
        """For a value that the model needs."""
        reason = self.why_lacking(expression)
        if isinstance(reason, NeedsMatlab):
            self.needs_matlab(reason)
        elif reason is not None and not self.file.needs_matlab:
            # In a file that needs MATLAB, what was not run may have given the value.
            raise reason
        return expression

    def assign(self, name: str, value: Expression, place: Place) -> None:
        statement = Statement("set", (name,), value, place=place)
        self.file.statements.append(statement)
        reason = self.why_lacking(value)
        number = self.number(value)
        self.lacking.pop(name, None)
        self._numbers.pop(name, None)
        if reason is not None:
            self.lacking[name] = reason
            self._without_value.add(id(statement))
        elif number is not None:
            self._numbers[name] = number

    def _new_helper(self, label: str) -> str:
        """Each helper is set only once, so an expression that holds it keeps its meaning."""
        self._versions[label] += 1
        version = self._versions[label]
        return f"{HELPER}{label}" if version == 1 else f"{HELPER}{label}#{version}"

    def hold(self, label: str, value: Expression, place: Place, remark: str = "") -> Expression:
        """The value as it is now, whatever is assigned later."""
        if isinstance(value, float) or (isinstance(value, Name) and value.name.startswith(HELPER)):
            return value
        helper = self._new_helper(label)
        self.assign(helper, value, place)
        if remark:
            self._remarks[helper] = remark
        return Name(helper)

    def unknown_value(self, reason: ParameterError, place: Place) -> Expression:
        """Stands in for a value that cannot be read."""
        helper = self._new_helper("unknown")
        self.assign(helper, math.nan, place)
        self.lacking[helper] = reason
        del self._numbers[helper]
        return Name(helper)

    def number(self, expression: Expression) -> float | None:
        """At the file's own values. None if it is lacking, or depends on the steady state."""
        if isinstance(expression, float):
            return expression
        if any(name not in self._numbers for name in names_in(expression)):
            return None
        return matlab_evaluator(expression)(self._numbers)

    def settle(self, expression: Expression, meaning: str, place: Place) -> float:
        """A number that decides what is read, such as a position in an array. No key may change it afterwards."""
        number = self.number(expression)
        if number is None or not math.isfinite(number):
            raise Unreadable(f"{meaning} is not a known number.")
        if not isinstance(expression, float):
            check = Statement("unchanged", (meaning,), call("==", expression, number), place=place)
            self.file.statements.append(check)
        return number

    def keep_matlabs_copy(self, parameter: str, place: Place) -> None:
        """Only Dynare's own assignment also sets MATLAB's variable of the same name. Call this before any other."""
        if parameter not in self.matlab and parameter not in self.lacking:
            self.matlab[parameter] = Matrix.scalar(self.hold(parameter, Name(parameter), place))

    def add_steady(self, place: Place) -> None:
        calibrated = self.file.calibrated_so_far()
        for name in calibrated:
            self.keep_matlabs_copy(name, place)
        for name in calibrated:
            self.lacking.pop(name, None)
            self._numbers.pop(name, None)
        self.file.statements.append(Statement("steady", place=place))

    def count_items(self, count: float) -> None:
        """Call this before making an array."""
        if self._items + count > limits.ARRAY_ITEMS:
            raise Unreadable(f"the file's arrays would have over {limits.ARRAY_ITEMS:,} items, which is the limit.")
        self._items += int(count)

    def drop_idle_statements(self) -> None:
        """MATLAB's values that serve only plots and tables are no part of the model, nor of its digest."""
        file = self.file
        if not file.needs_matlab:
            file.statements = [each for each in file.statements if id(each) not in self._without_value]

        def is_helper(statement: Statement) -> bool:
            return statement.kind == "set" and statement.names[0].startswith(HELPER)

        read = [name for each in file.statements if not is_helper(each) for name in names_in(each.value)]
        needed = with_their_sources(read, file.statements)
        file.statements = [each for each in file.statements if not is_helper(each) or each.names[0] in needed]
        for helper, remark in self._remarks.items():
            if helper in needed:
                self.warn(remark)
