"""A file's equations as f(last, now, next, shocks) = 0, with their constraints inside them.

A longer lead or lag, or a dated shock, gets an auxiliary variable, which is named for what it holds: `k(-1)` holds
last period's k, so that its own lag is k(-2).
"""

from dataclasses import dataclass, field
from functools import lru_cache

from creditcycles.equations import limits
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, walk
from creditcycles.equations.model_file import Equation, ModelFile
from creditcycles.equations.scanner import Place

_DEEPEST = 4 * limits.NESTING  # a bracket holds a sum, a product, a sign and a power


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

    @property
    def has_kinks(self) -> bool:
        kinks = ("max", "min", "if positive", "abs", "sign", "<", ">", "<=", ">=")
        return any(isinstance(part, Call) and part.function in kinks for each in self.residuals for part in walk(each))


def _switch(regime: str) -> Name:
    return Name(f"bind {regime}")


class _Builder:
    def __init__(self, file: ModelFile) -> None:
        self.file, self.place, self.terms = file, file.place, 0
        self.system = DynamicSystem(
            list(file.variables), [*file.shocks, *(_switch(name).name for name in file.regimes)]
        )
        self.definitions: dict[str, Expression] = {}
        for name, value in file.shorthands.items():
            if all(map(self._is_constant, walk(value))):
                self.system.constants[name] = value

    def _is_constant(self, part: Expression) -> bool:
        if isinstance(part, Call):
            return part.function not in ("steady_state", "diff", "expectation")
        return not isinstance(part, Name) or part.name in self.file.parameters or part.name in self.system.constants

    def _auxiliary(self, name: str, holds: Expression, definition: Expression) -> None:
        if name not in self.definitions:
            self.system.variables.append(name)
            self.system.auxiliaries[name], self.definitions[name] = holds, definition
        if len(self.system.variables) > limits.VARIABLES:
            raise self.place.error(
                f"with its leads and lags the model has over {limits.VARIABLES:,} variables, the limit."
            )

    def _dated(self, name: str, lead: int) -> Name:
        held, step = name, 1 if lead > 0 else -1
        if lead and name in self.file.shocks:
            self._auxiliary(held := f"{name}(0)", Name(name), Name(name))
        for date in range(step, lead, step):
            self._auxiliary(following := f"{name}({date:+})", Name(name, date), Name(held, step))
            held = following
        return Name(held, step if lead else 0)

    def written_out(self, part: Expression, shift: int | None = 0, depth: int = 0) -> Expression:
        """Moved `shift` periods on, or to the steady state if that is None."""
        self.terms += 1
        if self.terms > limits.TERMS or depth > _DEEPEST:
            raise self.place.error(
                f"with its # variables written out, the model has over {limits.TERMS:,} terms or is nested too deep."
            )
        if isinstance(part, Name):
            if self._is_constant(part):
                return part
            if part.name in self.file.shorthands:
                return self.written_out(self.file.shorthands[part.name], shift, depth + 1)
            if shift is None:
                return call("steady_state", Name(part.name))
            return self._dated(part.name, part.lead + shift - (part.name in self.file.predetermined))
        if not isinstance(part, Call):
            return part
        first, last = part.arguments[0], part.arguments[-1]
        if part.function == "steady_state" or (part.function == "expectation" and shift is None):
            return self.written_out(last, None, depth + 1)
        if part.function == "diff":
            earlier = None if shift is None else shift - 1
            return difference(self.written_out(first, shift, depth + 1), self.written_out(first, earlier, depth + 1))
        if part.function == "expectation":
            assert isinstance(first, float) and shift is not None
            name = f"expectation {len(self.definitions) + 1}"
            self._auxiliary(name, self.written_out(last, None, depth + 1), 0.0)
            self.definitions[name] = self.written_out(last, -int(first), depth + 1)
            return self._dated(name, shift + int(first))
        return Call(part.function, tuple([self.written_out(each, shift, depth + 1) for each in part.arguments]))

    def residual(self, equation: Equation) -> Expression:
        """A bound x ≥ a on an equation F = 0 makes it min(x − a, F) = 0."""
        self.place, residual = equation.place, difference(equation.left, equation.right)
        if bounds := equation.bounds:
            now = Name(bounds.variable, int(bounds.variable in self.file.predetermined))
            for function, bound in (("max", bounds.upper), ("min", bounds.lower)):
                residual = residual if bound is None else call(function, difference(now, bound), residual)
        return self.written_out(residual)

    def by_regime(self, equations: list[Equation]) -> Expression:
        """One equation from its versions."""
        tagged = [
            {
                name.strip(): tag == "bind"
                for tag in ("bind", "relax")
                for name in each.tags.get(tag, "").split(",")
                if name
            }
            for each in equations
        ]
        involved = {name for regimes in tagged for name in regimes}
        if stray := involved - set(self.file.regimes):
            raise equations[0].place.error(f"{min(stray)} is not a constraint. Name it in occbin_constraints.")
        if sum(2 ** (len(involved) - len(regimes)) for regimes in tagged) != 2 ** len(involved):
            raise equations[0].place.error(
                f"{equations[0].title} needs one version, of the same name, for each regime."
            )
        residual = self.residual(equations[-1])
        for equation, regimes in zip(equations[:-1], tagged, strict=False):
            holds = [call(">" if binds else "<=", _switch(name), 0.0) for name, binds in regimes.items()]
            residual = call("if positive", call("*", 1.0, *holds), self.residual(equation), residual)
        return residual

    def add(self, residual: Expression, title: str, place: Place) -> None:
        self.system.residuals.append(residual)
        self.system.titles.append(title)
        self.system.places.append(place)


@lru_cache(maxsize=16)
def one_period(file: ModelFile) -> DynamicSystem:
    builder = _Builder(file)
    system = builder.system
    if len(system.variables) > limits.VARIABLES or len(system.shocks) > limits.VARIABLES:
        raise file.place.error(f"the model has over {limits.VARIABLES:,} variables or shocks, which is the limit.")
    versions: dict[object, list[Equation]] = {}
    for number, equation in enumerate(each for each in file.equations if "static" not in each.tags):
        versions.setdefault(equation.title if {"bind", "relax"} & set(equation.tags) else number, []).append(equation)
    for equations in versions.values():
        builder.add(builder.by_regime(equations), equations[0].title, equations[0].place)
    for name, regime in file.regimes.items():
        binds = builder.written_out(regime.bind)
        stays = binds if regime.relax is None else difference(1.0, builder.written_out(regime.relax))
        system.conditions.append(call("if positive", _switch(name), stays, binds))

    static = [(builder.residual(each), each.title, each.place) for each in file.equations if "static" in each.tags]
    dynamic = [row for row, equations in enumerate(versions.values()) if "dynamic" in equations[0].tags]
    if len(static) != len(dynamic):
        raise file.place.error(
            f"{len(static)} equations are [static] and {len(dynamic)} [dynamic]. They come in pairs."
        )
    for name, definition in builder.definitions.items():
        builder.add(difference(Name(name), definition), f"the definition of {name}", file.place)
    for row, stand_in in zip(dynamic, static, strict=True):
        system.static_rows[row] = len(system.residuals)
        builder.add(*stand_in)
    return system
