"""From a file's equation to one in today's unknowns and in expectations, which is smooth but for signed unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

from creditcycles.equations.constraints import Constraint, constraints, identity, in_plain_units, is_kink, pairs_in
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, operand, substituted, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive import kinks
from creditcycles.equations.recursive.expectations import Separator, looks_ahead
from creditcycles.equations.recursive.form import ORIENTATION, SIZE_RATIO, expected
from creditcycles.equations.recursive.processes import switches


class SignedUnknown(NamedTuple):
    name: Name
    gap: Expression  # its value in the steady state: the multiplier less the slack
    residual: Expression  # of the equation that gives it


class _KnownKink(NamedTuple):
    constraint: str
    free: Expression  # the argument that the kink equals while the constraint does not bind


class Rewriter:
    """Rewrites equations one at a time, and collects the terms and the new names that they need."""

    def __init__(self, file: ModelFile, states: Sequence[str]) -> None:
        self.terms: list[Expression] = []
        self.definitions: dict[str, Expression] = {}
        self.signed: dict[str, SignedUnknown] = {}  # by the name of its constraint

        self._file = file
        self._system = one_period(file)
        moving = {*self._system.variables, *self._system.shocks}
        self._separator = Separator(moving, states, self._sign_of)
        self._a_period_on = {Name(name, lead): Name(name, lead - 1) for name in moving for lead in (0, 1)}
        self._signs: dict[Expression, Name] = {}
        self._pairs: set[Call] = set()
        self._switches = [Name(name) for name in switches(self._system)]
        self._kinks = {}
        for each in constraints(file):
            if each.kink is None:
                continue
            assert each.free is not None
            kink = self._with_constants(each.kink)
            assert isinstance(kink, Call)
            self._kinks[identity(kink)] = _KnownKink(each.name, self._with_constants(each.free))

    def residual(self, row: int) -> Expression:
        residual = self._with_constants(in_plain_units(self._system, row))
        self._pairs.update(pairs_in(residual))
        is_auxiliary = row >= len(self._file.variables)
        if is_auxiliary and looks_ahead(residual):
            return self._in_expectation(residual)  # it stands for a whole term, with any kink inside it
        return self._standing_alone(residual)

    def add_regimes(self) -> None:
        """Makes a signed unknown of the switch of each entry of `occbin_constraints`."""
        entries = [each for each in constraints(self._file) if each.kink is None]
        for constraint, switch in zip(entries, self._switches, strict=True):
            self.signed[constraint.name] = self._switch_as_unknown(constraint, switch)

    def _switch_as_unknown(self, constraint: Constraint, switch: Name) -> SignedUnknown:
        """Each regime must meet its own condition, so the switch is the margin by which it does.

        While the `relax` equations hold it is minus the distance to the `bind` condition. While the `bind` equations
        hold it is the distance to the `relax` condition.
        """
        multiplier = self._standing_alone(self._with_constants(constraint.multiplier))
        slack = self._standing_alone(self._with_constants(constraint.slack))
        ratio = self._define(f"units of {switch.name}", call(SIZE_RATIO, multiplier, slack))
        gap = call("minus", call("*", ratio, slack))
        orientation = self._orientation(switch, self._earlier_in_its_equations(switch), binding=())
        while_it_binds = call("*", orientation, difference(switch, multiplier))
        return SignedUnknown(switch, gap, call("if positive", switch, while_it_binds, difference(switch, gap)))

    def _earlier_in_its_equations(self, switch: Name) -> list[Name]:
        """The switches before it that choose among the versions of one of the same equations."""
        together: set[Expression] = set()
        for residual in self._system.residuals:
            if switch in walk(residual):
                together.update(walk(residual))
        return [each for each in self._switches[: self._switches.index(switch)] if each in together]

    def _orientation(self, switch: Name, undecided: Sequence[Name], binding: Sequence[Name]) -> Expression:
        """The sign that undoes the arbitrary one of the `bind` equations, in each regime of the `undecided` switches.

        The solvers tell branches of solutions apart by the sign of the determinant, which b = a and a = b reverse.
        """
        if not undecided:
            name = ", ".join(each.name for each in (switch, *binding))
            return self._define(f"orientation of {name}", call(ORIENTATION, switch, *binding))
        other, *rest = undecided
        if_it_binds = self._orientation(switch, rest, [*binding, other])
        return call("if positive", other, if_it_binds, self._orientation(switch, rest, binding))

    def _chooses_a_regime(self, part: Expression) -> bool:
        is_choice = isinstance(part, Call) and part.function == "if positive"
        return is_choice and any(each in self._switches for each in walk(part))

    def _define(self, name: str, value: Expression) -> Name:
        self.definitions[name] = value
        return Name(name)

    def _with_constants(self, part: Expression) -> Expression:
        """With a constant in place of each STEADY_STATE(x)."""
        variable = operand(part, "steady_state")
        if isinstance(variable, Name):
            return self._define(f"steady state of {variable.name}", variable)
        if isinstance(part, Call):
            return Call(part.function, tuple(map(self._with_constants, part.arguments)))
        return part

    def _sign_of(self, factor: Expression) -> Name:
        """A constant that is −1 if the factor is negative in the steady state, and else 1."""
        if factor not in self._signs:
            sign = call("if positive", call("minus", factor), -1.0, 1.0)
            self._signs[factor] = self._define(f"sign {len(self._signs) + 1}", sign)
        return self._signs[factor]

    def _standing_alone(self, part: Expression) -> Expression:
        """Of a part that is known today, or to which only such parts are added. See `kinks`."""
        passes_on = self._chooses_a_regime(part) or (isinstance(part, Call) and kinks.passes_expectation_on(part))
        if looks_ahead(part) and not passes_on:
            return self._in_expectation(part)
        if not isinstance(part, Call):
            return part
        arguments = tuple(map(self._standing_alone, part.arguments))
        if is_kink(part) and identity(part) in self._kinks:
            return self._with_signed_unknown(part, arguments)
        return Call(part.function, arguments)

    def _in_expectation(self, part: Expression) -> Expression:
        """The mean of a part, as a sum of today's factors times the means of terms."""
        summands = []
        for today, tomorrow in self._separator.summands(part):
            known = self._standing_alone(today)
            summands.append(known if tomorrow is None else call("*", known, self._mean_of(tomorrow)))
        return call("+", *summands)

    def _mean_of(self, tomorrow: Expression) -> Name:
        term = substituted(tomorrow, self._a_period_on)
        if term not in self.terms:
            self._define(expected(len(self.terms)).name, term)
            self.terms.append(term)
        return expected(self.terms.index(term))

    def _with_signed_unknown(self, kink: Call, arguments: tuple[Expression, ...]) -> Expression:
        """min(a, b) is a − max(t, 0) with t = a − b, so the kink is where the one unknown t changes sign.

        `arguments` are the kink's own, rewritten.
        """
        known = self._kinks[identity(kink)]
        free, bound = arguments if kink.arguments[0] == known.free else reversed(arguments)
        if known.constraint not in self.signed:
            name = f"constraint {len(self.signed) + 1}"
            if kink in self._pairs:
                # A multiplier and a slack have different units, and the smaller would be lost in their difference.
                ratio = self._define(f"units of {name}", call(SIZE_RATIO, free, bound))
                bound = call("*", ratio, bound)
            gap = difference(free, bound) if kink.function == "min" else difference(bound, free)
            self.signed[known.constraint] = SignedUnknown(self._define(name, gap), gap, difference(Name(name), gap))
        excess = call("max", self.signed[known.constraint].name, 0.0)
        return difference(free, excess) if kink.function == "min" else call("+", free, excess)
