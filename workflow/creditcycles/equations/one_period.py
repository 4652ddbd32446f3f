"""A file's equations as E f(last, now, next, shocks) = 0, with their constraints inside them.

A longer lead or lag, or a dated shock, gets an auxiliary variable, which is named for what it holds: `k(-1)` holds
last period's k, so that its own lag is k(-2).

The mean of exp(z(+2)) is not exp of the mean of z(+2). So where a lead of two or more is inside a nonlinear term, the
auxiliary variable stands for the whole term: A = exp(z(+1)), and A(+1) takes the term's place. By the law of iterated
expectations, sums can be split, and factors that are known by next period can stay outside.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from creditcycles.equations import limits
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, walk
from creditcycles.equations.model_file import TIMED_KINDS, Equation, ModelFile
from creditcycles.equations.plain_kinks import with_plain_kinks
from creditcycles.equations.scanner import Place

_DEEPEST = 4 * limits.NESTING  # a bracket holds a sum, a product, a sign and a power
_KINKS = ("max", "min", "if positive", "abs", "sign", "<", ">", "<=", ">=")


@dataclass(eq=False)
class DynamicSystem:
    variables: list[str]  # the file's, and then the auxiliary ones
    shocks: list[str]  # the file's, and then a switch for each regime, which is positive while it binds
    residuals: list[Expression] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    # Residuals past the count of variables stand in for others in the steady state: {row: its stand-in}.
    static_rows: dict[int, int] = field(default_factory=dict)
    auxiliaries: dict[str, Expression] = field(default_factory=dict)  # what each holds
    constants: dict[str, Expression] = field(default_factory=dict)  # the # variables that hold only parameters
    conditions: list[Expression] = field(default_factory=list)  # for each regime, whether it binds, given its switch
    needs_certainty: bool = False  # it is exact along a path and at first order, but not under risk: see `under_risk`

    @cached_property
    def has_kinks(self) -> bool:
        parts = (part for residual in self.residuals for part in walk(residual))
        return any(isinstance(part, Call) and part.function in _KINKS for part in parts)


class _Dates(NamedTuple):
    """The earliest and the latest lead in an expression. They are infinite if nothing in it moves."""

    earliest: float = math.inf
    latest: float = -math.inf


def _spanning(dates: Iterable[_Dates]) -> _Dates:
    earliest, latest = zip(_Dates(), *dates, strict=True)
    return _Dates(min(earliest), max(latest))


class _Definition(NamedTuple):
    """The equation of an auxiliary variable."""

    value: Expression
    title: str
    place: Place


def _switch(regime: str) -> Name:
    return Name(f"bind {regime}")


def _regimes_of(equation: Equation) -> dict[str, bool]:
    """For each constraint that its tags name, whether this is the version for when it binds."""
    regimes = {}
    for tag in ("bind", "relax"):
        for name in filter(None, equation.tags.get(tag, "").split(",")):
            regimes[name.strip()] = tag == "bind"
    return regimes


class _Builder:
    def __init__(self, file: ModelFile) -> None:
        self.file = file
        switches = [_switch(name).name for name in file.regimes]
        self.system = DynamicSystem(list(file.variables), [*file.shocks, *switches])
        self.definitions: dict[str, _Definition] = {}
        self._whole_terms: dict[Expression, str] = {}  # the auxiliary variable of each
        self._terms_written = 0
        # Of the equation that is being written out.
        self._title = ""
        self._place = file.place

        self._shorthand_dates: dict[str, _Dates] = {}
        for name, value in file.shorthands.items():
            self._shorthand_dates[name] = self._dates(value)
            if all(map(self._is_constant, walk(value))):
                self.system.constants[name] = value

    def _is_constant(self, part: Expression) -> bool:
        if isinstance(part, Call):
            return part.function not in ("steady_state", "diff", "expectation")
        if isinstance(part, Name):
            return part.name in self.file.parameters or part.name in self.system.constants
        return True

    def _lead(self, name: Name) -> int:
        """A predetermined variable is dated by when it is used, which is a period after it is chosen."""
        return name.lead - 1 if name.name in self.file.predetermined else name.lead

    def _dates(self, part: Expression) -> _Dates:
        if isinstance(part, Name) and part.name in self._shorthand_dates:
            return self._shorthand_dates[part.name]
        if isinstance(part, Name) and not self._is_constant(part):
            return _Dates(self._lead(part), self._lead(part))
        if not isinstance(part, Call) or part.function == "steady_state":
            return _Dates()
        if part.function == "expectation":
            formed_at = part.arguments[0]
            assert isinstance(formed_at, float)
            return _Dates(formed_at, formed_at)
        dates = _spanning(map(self._dates, part.arguments))
        if part.function == "diff":
            return _Dates(dates.earliest - 1, dates.latest)
        return dates

    def _count_term(self, depth: int) -> None:
        self._terms_written += 1
        if self._terms_written > limits.TERMS or depth > _DEEPEST:
            raise self._place.error(
                f"with its # variables written out, the model has over {limits.TERMS:,} terms or is nested too deep."
            )

    def _auxiliary(self, name: str, holds: Expression, value: Expression) -> None:
        if name not in self.definitions:
            self.system.variables.append(name)
            self.system.auxiliaries[name] = holds
            self.definitions[name] = _Definition(value, f"the definition of {name}", self.file.place)
        if len(self.system.variables) > limits.VARIABLES:
            raise self._place.error(
                f"with its leads and lags the model has over {limits.VARIABLES:,} variables, the limit."
            )

    def _dated(self, name: str, lead: int) -> Name:
        """The variable or shock at this lead, through a chain of auxiliary variables that each reach one period."""
        if lead == 0:
            return Name(name)
        holder = name
        if name in self.file.shocks:
            holder = f"{name}(0)"
            self._auxiliary(holder, Name(name), Name(name))
        step = 1 if lead > 0 else -1
        for date in range(step, lead, step):
            next_holder = f"{name}({date:+})"
            self._auxiliary(next_holder, Name(name, date), Name(holder, step))
            holder = next_holder
        return Name(holder, step)

    def written_out(self, part: Expression, shift: int | None = 0, depth: int = 0) -> Expression:
        """Moved `shift` periods on, or to the steady state if that is None. Each date is shortened on its own."""
        self._count_term(depth)
        if isinstance(part, Name):
            if self._is_constant(part):
                return part
            if part.name in self.file.shorthands:
                return self.written_out(self.file.shorthands[part.name], shift, depth + 1)
            if shift is None:
                return call("steady_state", Name(part.name))
            return self._dated(part.name, self._lead(part) + shift)
        if not isinstance(part, Call):
            return part

        inner = part.arguments[-1]
        if part.function == "steady_state":
            return self.written_out(inner, None, depth + 1)
        if part.function == "diff":
            earlier = None if shift is None else shift - 1
            return difference(self.written_out(inner, shift, depth + 1), self.written_out(inner, earlier, depth + 1))
        if part.function == "expectation":
            return self._past_expectation(part, shift, depth + 1)
        return Call(part.function, tuple([self.written_out(each, shift, depth + 1) for each in part.arguments]))

    def _past_expectation(self, part: Call, shift: int | None, depth: int) -> Expression:
        """EXPECTATION(-k)(x) is A(-k), where A = x(+k)."""
        formed_at, inner = part.arguments
        assert isinstance(formed_at, float)
        in_steady_state = self.written_out(inner, None, depth)
        if shift is None:
            return in_steady_state
        name = f"expectation {len(self.definitions) + 1}"
        self._auxiliary(name, in_steady_state, 0.0)
        value = self._expected(inner, -int(formed_at), depth, is_alone=False)
        self.definitions[name] = self.definitions[name]._replace(value=value)
        return self._dated(name, shift + int(formed_at))

    def _expected(self, part: Expression, shift: int, depth: int, *, is_alone: bool) -> Expression:
        """As `written_out`, for a part in which its equation is linear. The result has the same expected value.

        A part `is_alone` if only terms that are known today are added to it. Such a max or min compares the expected
        values of its sides, so it is not a nonlinear term.
        """
        if self._dates(part).latest + shift < 2:
            return self.written_out(part, shift, depth)
        self._count_term(depth)
        depth += 1
        if isinstance(part, Name) and part.name in self.file.shorthands:
            return self._expected(self.file.shorthands[part.name], shift, depth, is_alone=is_alone)
        if not isinstance(part, Call) or part.function == "expectation":
            return self.written_out(part, shift, depth)

        if part.function == "diff":
            later = self._expected(part.arguments[0], shift, depth, is_alone=False)
            earlier = self._expected(part.arguments[0], shift - 1, depth, is_alone=False)
            return difference(later, earlier)
        if part.function == "*":
            return self._expected_product(part, shift, depth)
        if part.function in ("+", "minus"):
            looking_ahead = [each for each in part.arguments if self._dates(each).latest + shift > 0]
            is_alone = is_alone and len(looking_ahead) == 1
        elif not (is_alone and part.function in ("max", "min")):
            return self._whole_term(part, shift, depth)
        arguments = [self._expected(each, shift, depth, is_alone=is_alone) for each in part.arguments]
        return Call(part.function, tuple(arguments))

    def _expected_product(self, product: Call, shift: int, depth: int) -> Expression:
        distant = [each for each in product.arguments if self._dates(each).latest + shift >= 2]
        if len(distant) == 1:
            return call("*", *[self._expected(each, shift, depth, is_alone=False) for each in product.arguments])
        near = [self.written_out(each, shift, depth) for each in product.arguments if each not in distant]
        return call("*", 1.0, *near, self._whole_term(call("*", *distant), shift, depth))

    def _whole_term(self, term: Call, shift: int, depth: int) -> Expression:
        """An auxiliary variable holds the term as it is expected one period before it is known."""
        dates = self._dates(term)
        periods_ahead = int(dates.latest) + shift - 1
        own_shift = shift - periods_ahead
        if self.file.has_path and dates.earliest + own_shift < 0:
            # The new lag would need a value before the path starts, and would be cut off at the path's horizon.
            self.system.needs_certainty = True
            return self.written_out(term, shift, depth)

        value = self.written_out(term, own_shift, depth)
        if value not in self._whole_terms:
            in_steady_state = self.written_out(term, None, depth)
            name = f"expected term {len(self._whole_terms) + 1}"
            self._whole_terms[value] = name
            self._auxiliary(name, in_steady_state, value)
            self.definitions[name] = _Definition(value, self._title, self._place)
        return self._dated(self._whole_terms[value], periods_ahead)

    def residual(self, equation: Equation) -> Expression:
        """A bound x ≥ a on an equation F = 0 makes it min(x − a, F) = 0."""
        self._title = equation.title
        self._place = equation.place
        residual = difference(equation.left, equation.right)
        bounds = equation.bounds
        if bounds is not None:
            chosen_today = Name(bounds.variable, 1 if bounds.variable in self.file.predetermined else 0)
            if bounds.upper is not None:
                residual = call("max", difference(chosen_today, bounds.upper), residual)
            if bounds.lower is not None:
                residual = call("min", difference(chosen_today, bounds.lower), residual)
        return self._expected(residual, shift=0, depth=0, is_alone=True)

    def by_regime(self, versions: list[Equation]) -> Expression:
        """One equation from its versions."""
        first = versions[0]
        tagged = [_regimes_of(each) for each in versions]
        involved = {name for regimes in tagged for name in regimes}
        unknown = involved - set(self.file.regimes)
        if unknown:
            raise first.place.error(f"{min(unknown)} is not a constraint. Name it in occbin_constraints.")
        # A version that is silent on a constraint serves both of its regimes.
        covered = sum(2 ** (len(involved) - len(regimes)) for regimes in tagged)
        if covered != 2 ** len(involved):
            raise first.place.error(f"{first.title} needs one version, of the same name, for each regime.")

        residual = self.residual(versions[-1])
        for equation, regimes in zip(versions[:-1], tagged[:-1], strict=True):
            holds = [call(">" if binds else "<=", _switch(name), 0.0) for name, binds in regimes.items()]
            residual = call("if positive", call("*", 1.0, *holds), self.residual(equation), residual)
        return residual

    def add(self, residual: Expression, title: str, place: Place) -> None:
        self.system.residuals.append(residual)
        self.system.titles.append(title)
        self.system.places.append(place)


def _versions_of_each_equation(file: ModelFile) -> list[list[Equation]]:
    """Equations of one name that are tagged `bind` or `relax` are versions of one equation."""
    versions: dict[str | int, list[Equation]] = {}
    for number, equation in enumerate(file.equations):
        if "static" in equation.tags:
            continue
        has_versions = "bind" in equation.tags or "relax" in equation.tags
        versions.setdefault(equation.title if has_versions else number, []).append(equation)
    return list(versions.values())


@lru_cache(maxsize=16)
def one_period(file: ModelFile) -> DynamicSystem:
    builder = _Builder(file)
    system = builder.system
    if len(system.variables) > limits.VARIABLES or len(system.shocks) > limits.VARIABLES:
        raise file.place.error(f"the model has over {limits.VARIABLES:,} variables or shocks, which is the limit.")

    equations = _versions_of_each_equation(file)
    for versions in equations:
        builder.add(builder.by_regime(versions), versions[0].title, versions[0].place)
    for name, regime in file.regimes.items():
        binds = builder.written_out(regime.bind)
        stays = binds if regime.relax is None else difference(1.0, builder.written_out(regime.relax))
        system.conditions.append(call("if positive", _switch(name), stays, binds))

    static = [each for each in file.equations if "static" in each.tags]
    static_residuals = [builder.residual(each) for each in static]
    dynamic_rows = [row for row, versions in enumerate(equations) if "dynamic" in versions[0].tags]
    if len(static) != len(dynamic_rows):
        raise file.place.error(
            f"{len(static)} equations are [static] and {len(dynamic_rows)} [dynamic]. They come in pairs."
        )
    for name, definition in builder.definitions.items():
        builder.add(difference(Name(name), definition.value), definition.title, definition.place)
    for row, equation, residual in zip(dynamic_rows, static, static_residuals, strict=True):
        system.static_rows[row] = len(system.residuals)
        builder.add(residual, equation.title, equation.place)
    system.residuals = with_plain_kinks(system.residuals, {*system.variables, *system.shocks})
    return system


@lru_cache(maxsize=16)
def under_risk(file: ModelFile) -> ModelFile:
    """The file as a method must take it if risk matters to that method: without its path, where that is in the way.

    As in Dynare, a file with a path shortens the lead in a term such as (c(+2)/c)^2 by a variable for c(+1) alone.
    """
    if not one_period(file).needs_certainty:
        return file
    statements = [each for each in file.statements if each.kind not in TIMED_KINDS]
    return replace(file, statements=statements, horizon=None)
