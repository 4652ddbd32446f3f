"""How often a model would cross a kink, which an expansion around the steady state takes it never to do.

Each kink has a gap, which changes sign there. A method expands the gap as it would one more variable, and the
frequency follows from the gap's moments.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.constraints import as_text, constraints
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.scanner import Place
from creditcycles.methods.local.expansion import Expansion
from creditcycles.model.compiled import Formulas, compiled
from creditcycles.numerics.arrays import FloatArray

RARE = 0.01  # a share of periods that is not worth a warning
_MOST_WARNINGS = 5
_ROUNDING = 1e-12  # of the size of a gap's terms
_TIE = 1e-9  # of a gap's standard deviation
_COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_AFFECTED = ("irf*", "mean*", "sd*", "*correlation", "variance_share", "risk_correction", "policy")


class Kink(NamedTuple):
    name: str
    gap: Expression  # a constraint's is positive while it binds
    place: Place
    is_constraint: bool  # and not abs, sign or a comparison
    is_regime: bool = False  # an entry of occbin_constraints, which is relaxed whatever its gap says
    takes_bound: Expression = 0.0  # 1 where the expansion follows the side on which the gap is positive
    is_sure: bool = True  # whether the file settles on which side the constraint binds


@dataclass(frozen=True, eq=False)
class Kinks:
    """A file's constraints, in their usual order, and then its other kinks."""

    file: ModelFile
    each: list[Kink]

    @cached_property
    def gaps(self) -> Formulas:
        layout = compiled(self.file).layout
        return Formulas(layout, [kink.gap for kink in self.each], [kink.place for kink in self.each])

    @cached_property
    def branches(self) -> Formulas:
        layout = compiled(self.file).layout
        return Formulas(layout, [kink.takes_bound for kink in self.each], [kink.place for kink in self.each])

    @cached_property
    def feel_surprises(self) -> FloatArray:
        """One where a lead counts by its outcome, and zero for a constraint, where it counts by its expected value."""
        return np.array([0.0 if kink.is_constraint else 1.0 for kink in self.each])


def _moves(part: Expression, moving: set[str]) -> bool:
    if isinstance(part, Call):
        return part.function != "steady_state" and any(_moves(each, moving) for each in part.arguments)
    return isinstance(part, Name) and part.name in moving


def _other_kinks(expression: Expression, place: Place, moving: set[str]) -> Iterator[Kink]:
    for part in walk(expression):
        if not isinstance(part, Call) or part.function not in ("abs", "sign", *_COMPARISONS):
            continue
        gap = difference(*part.arguments) if part.function in _COMPARISONS else part.arguments[0]
        if _moves(gap, moving):
            yield Kink(as_text(part), gap, place, is_constraint=False, takes_bound=call(">", gap, 0.0))


@lru_cache(maxsize=16)
def kinks_of(file: ModelFile) -> Kinks:
    system = one_period(file)
    moving = {*system.variables, *file.shocks}
    found = []
    searched = list(zip(system.residuals[: len(system.variables)], system.places, strict=False))
    for constraint in constraints(file):
        if constraint.kink is None:
            gap = call("minus", constraint.slack)
            found.append(Kink(constraint.name, gap, constraint.place, is_constraint=True, is_regime=True))
            # A condition that joins several comparisons has no slope, so each of them is watched.
            searched.append((gap, constraint.place))
        else:
            kink = Kink(constraint.name, constraint.gap, constraint.place, is_constraint=True)
            found.append(kink._replace(takes_bound=constraint.takes_bound, is_sure=not constraint.caveat))

    others: dict[Expression, Kink] = {}
    for expression, place in searched:
        for kink in _other_kinks(expression, place, moving):
            others.setdefault(kink.gap, kink)
    return Kinks(file, [*found, *others.values()])


class Gaps(NamedTuple):
    """The kinks' gaps at one steady state."""

    kinks: Kinks
    inputs: FloatArray  # of their formulas
    steady_state: FloatArray  # (kink)
    jacobian: FloatArray  # (kink, input), by the variables at three dates and by the shocks
    scale: FloatArray  # (kink), the size of its terms
    surprise_variance: FloatArray  # (kink), which next period's shocks add to that of its expected value
    takes_bound: FloatArray  # (kink), 1 or 0


def gaps_at(kinks: Kinks, expansion: Expansion, variable_scale: FloatArray) -> Gaps:
    model = compiled(kinks.file)
    size = model.size
    inputs = expansion.steady_inputs(model.system)
    values, jacobian = kinks.gaps.evaluate(inputs)
    jacobian = jacobian[:, : model.layout.moving_count]
    scale = np.abs(jacobian[:, : 3 * size]).dot(np.concatenate([variable_scale] * 3))
    surprises = jacobian[:, 2 * size : 3 * size].dot(expansion.impulses)
    surprise_variance = kinks.feel_surprises * (surprises**2).sum(axis=1)
    takes_bound, _ = kinks.branches.evaluate(inputs)
    return Gaps(kinks, inputs, values, jacobian, scale, surprise_variance, takes_bound)


class Crossing(NamedTuple):
    kink: Kink
    taken_to_bind: bool
    frequency: float  # NaN if a unit root reaches the gap
    is_tie: bool  # the steady state is on the kink itself


def _normal_cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


def _chance_below_zero(mean: float, variance: float, bend: float) -> float:
    """Of mean + a·t + ½ bend·(t² − 1), where t is standard normal and a gives it this variance."""
    if bend == 0:
        return _normal_cdf(-mean / math.sqrt(variance))
    slope = math.sqrt(max(variance - bend**2 / 2, 0))
    constant = mean - bend / 2
    discriminant = slope**2 - 2 * bend * constant
    if discriminant <= 0:
        return float(bend < 0)
    # In this form neither root loses digits when the bend is small.
    pivot = -(slope + math.sqrt(discriminant))
    near_root = 2 * constant / pivot
    far_root = pivot / bend
    if bend > 0:
        return _normal_cdf(near_root) - _normal_cdf(far_root)
    return _normal_cdf(near_root) + _normal_cdf(-far_root)


def crossings(gaps: Gaps, mean: FloatArray, variance: FloatArray, bend: Sequence[float] = ()) -> list[Crossing]:
    """From each gap's moments. At first order a gap is normal. At second order it is skewed, by its `bend`."""
    found = []
    for row, kink in enumerate(gaps.kinks.each):
        taken_to_bind = bool(gaps.takes_bound[row])
        side = 1 if taken_to_bind else -1
        distance = side * float(mean[row])
        total_variance = float(variance[row] + gaps.surprise_variance[row])
        rounding = _ROUNDING * gaps.scale[row]
        if math.isnan(total_variance):
            frequency = math.nan
        elif total_variance <= rounding**2:
            frequency = float(distance < -rounding)
        else:
            frequency = _chance_below_zero(distance, total_variance, side * bend[row] if bend else 0.0)
        is_tie = abs(gaps.steady_state[row]) <= rounding or gaps.steady_state[row] ** 2 <= _TIE**2 * total_variance
        found.append(Crossing(kink, taken_to_bind, frequency, bool(is_tie)))
    return found


def violation_frequency(found: list[Crossing]) -> dict[str, FloatArray]:
    """The result that is stored, if the file has constraints."""
    frequencies = [each.frequency for each in found if each.kink.is_constraint]
    return {"violation_frequency": np.array(frequencies)} if frequencies else {}


def _in_words(crossing: Crossing, method: str) -> str:
    kink = crossing.kink
    if math.isnan(crossing.frequency):
        when = "sooner or later, as a unit root reaches it"
    else:
        when = f"in {crossing.frequency:.0%} of periods"
    if not kink.is_constraint:
        return (
            f"{method} ignores the kink of `{kink.name}` (line {kink.place.line}), which would be crossed {when}. "
            "Write it with max or min and use method: piecewise, or use method: global."
        )
    remedy = "To let it switch, use method: piecewise" + ("." if kink.is_regime else " or method: global.")
    if kink.is_regime:
        claim = "to stay relaxed, but its `bind` condition would hold"
    elif crossing.is_tie:
        claim = "to stay on one side of its kink, though the steady state is on the kink itself. It would switch"
    elif not kink.is_sure:
        claim = "to stay on the side of its kink that it is on in the steady state, but it would switch"
    elif crossing.taken_to_bind:
        claim = "to bind always, as in the steady state, but its multiplier would be negative"
    else:
        claim = "never to bind, as in the steady state, but it would be violated"
    return f"{method} takes the constraint '{kink.name}' {claim} {when}. {remedy}"


def caveats_of(found: list[Crossing], method: str) -> list[Caveat]:
    """For the kinks that are not rarely crossed. `method` opens each sentence, as "First order" does."""
    frequent = [each for each in found if not each.frequency < RARE]
    caveats = [Caveat(_in_words(each, method), _AFFECTED) for each in frequent[:_MOST_WARNINGS]]
    if len(frequent) > _MOST_WARNINGS:
        more = len(frequent) - _MOST_WARNINGS
        caveats.append(Caveat(f"{method} ignores {more} more kinks that would often be crossed.", _AFFECTED))
    return caveats
