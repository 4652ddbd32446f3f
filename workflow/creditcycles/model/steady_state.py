"""The steady state: from steady_state_model, which is checked, or else by a search from initval."""

import math
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.constraints import as_text, constraints
from creditcycles.equations.expressions import Evaluator, evaluator
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.statements import Setup, Values, carry_out
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.compiled import Compiled, compiled
from creditcycles.model.static_equations import (
    equation_title,
    failing_equations,
    layout_of,
    some_of,
    static_equations,
)
from creditcycles.model.term_sizes import sized
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.root_search import Equations, Point, by_newton, relative_residuals, search
from creditcycles.numerics.scaling import dependence, is_finite, magnitudes_of, over_dates, variable_scale

# Residuals beside their equations' largest terms.
EXACT = 1e-9  # only rounding
ACCEPTED = 6e-6  # as in Dynare, for a closed form with rounded numbers in it
_NEVER_ACCEPTED = 1e-3  # not even where the terms are so small that Dynare, which ignores their size, lets it pass
_CLEARLY_EXACT = 1e-12  # beside the sum of the terms, of which there may be hundreds

_NEEDS_A_MEAN = (
    "An economy collapses to zero if the process for a level lacks its mean, which z = 1 - rho + rho*z(-1) + e has"
)
_FAR = 10  # a ratio of a parameter's two values
_SHORTEST_STAGE = 1e-3  # of the way from the file's own parameters to those that were asked for


class SteadyState(NamedTuple):
    model: Compiled
    setup: Setup  # its `values` are those of the steady state
    inputs: FloatArray  # of the model's functions
    jacobian: FloatArray  # (equation, column), by last period, this one, the next and the shocks
    residual: float  # of the static equations, each beside its own terms
    caveats: tuple[Caveat, ...] = ()

    @property
    def levels(self) -> FloatArray:
        return self.inputs[: self.model.size]


@lru_cache(maxsize=16)
def _closed_form(file: ModelFile) -> list[tuple[str, Evaluator]]:
    return [(each.names[0], evaluator(each.value)) for each in file.closed_form or ()]


def _require_numbers(file: ModelFile, values: Values) -> None:
    """Names the first assignment that has no real value, since all that follows from it has none."""
    for each in (*file.statements, *(file.closed_form or ())):
        if each.kind != "set" or math.isfinite(values.get(each.names[0], 0.0)):
            continue
        # Here a division by zero gives NaN, whereas a value that is written as inf stays infinite.
        if math.isnan(evaluator(each.value)(defaultdict(float, values))):
            detail = f"{each.place}: {each.names[0].removeprefix('$')} has no real value at these parameters"
            raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)


def _between(start: float, end: float, share: float) -> float:
    """Along a straight line, or across orders of magnitude in logarithms."""
    if start * end > 0 and not 1 / _FAR < end / start < _FAR:
        return start * (end / start) ** share
    return (1 - share) * start + share * end


@np.errstate(all="ignore")
def _by_continuation(file: ModelFile, values: Values) -> FloatArray | None:
    """From the steady state at the file's own values, in stages towards these."""
    try:
        known = find_steady_state(file, {}, continued=False)
    except NoEquilibrium:
        return None
    start = known.setup.values
    x = known.levels
    reached = 0.0
    stage = 0.5
    while reached < 1:
        goal = min(reached + stage, 1.0)
        between = {name: _between(start.get(name, value), value, goal) for name, value in values.items()}
        root = by_newton(static_equations(known.model, between), x)
        if root is None:
            stage /= 3
            if stage < _SHORTEST_STAGE:
                return None
        else:
            x = root
            reached = goal
            stage *= 1.5
    return x


def _fallen_to_zero(file: ModelFile, guessed: Values, reached: Values) -> list[str]:
    return [name for name in file.variables if reached[name] == 0 and guessed[name] != 0]


def _has_vanished_product(equations: Equations, guess: FloatArray, root: FloatArray) -> bool:
    """Whether an equation has no terms left, and a variable has no effect in it because another is zero, as in z·k."""
    is_lost = (magnitudes_of(equations.at(guess).slopes) > 0) & (magnitudes_of(equations.at(root).slopes) == 0)
    for row, column in np.argwhere(is_lost).tolist():
        restored = root.copy()
        restored[column] = guess[column]
        if not equations.at(restored).slopes[row, :, column].any() and equations.largest_term(root, row) == 0:
            return True
    return False


def _require_no_collapse(file: ModelFile, guessed: Values, equations: Equations, root: FloatArray) -> None:
    """With no productivity, an economy of nothing at all solves the equations, but it is not what was meant."""
    names = compiled(file).system.variables
    fallen = _fallen_to_zero(file, guessed, dict(zip(names, root.tolist(), strict=True)))
    is_most = 2 * len(fallen) > len(file.variables)
    if is_most and _has_vanished_product(equations, np.array([guessed[name] for name in names]), root):
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"the equations of {file.place.file} put {some_of(fallen)} at zero, though initval does not. "
            f"{_NEEDS_A_MEAN}. If zero is what you mean, give it in initval",
        )


def hint_on_signs(file: ModelFile) -> str:
    """An mcp tag on an equation with its sides swapped states the opposite constraint, often with no steady state."""
    tagged = [each for each in file.equations if each.bounds is not None]
    if not tagged:
        return ""
    places = some_of([f"{each.title} (line {each.place.line})" for each in tagged])
    return (
        f". Check also the sign of {places}: [mcp='x > 0'] left = right means left ≥ right, and 'x < 0' means "
        "left ≤ right. If you mean the reverse, swap the two sides"
    )


@np.errstate(all="ignore")
def _none_found(file: ModelFile, guessed: Values, x: FloatArray) -> NoEquilibrium:
    """`x` is the guess, with the equations that could be solved first solved."""
    model = compiled(file)
    reached = guessed | dict(zip(model.system.variables, x.tolist(), strict=True))
    advice = "If there is one, give a nearer guess in initval, or a steady_state_model block"
    fallen = _fallen_to_zero(file, guessed, reached)
    if fallen:
        advice = f"The equations put {some_of(fallen)} at zero, though initval does not. {_NEEDS_A_MEAN}. {advice}"
    left = failing_equations(model, reached, EXACT)
    detail = f"none was found for {file.place.file}. These equations are left: {left}. {advice}{hint_on_signs(file)}"
    return NoEquilibrium(Reason.NO_STEADY_STATE, detail)


def _settle(file: ModelFile, values: Values, *, continued: bool) -> None:
    """Moves the variables among `values` to their steady state."""
    model = compiled(file)
    for name, evaluate in _closed_form(file):
        values[name] = evaluate(values)
    model.complete(values)
    if file.closed_form is not None:
        return

    guess = np.array([values[name] for name in model.system.variables], float)
    equations = static_equations(model, values)
    x, is_found = search(equations, guess, layout_of(model).pattern)
    root: FloatArray | None = x
    if not is_found:
        root = _by_continuation(file, values) if continued else None
    if root is None:
        _require_numbers(file, values)
        raise _none_found(file, values, x)
    if np.count_nonzero(guess[root == 0]):
        _require_no_collapse(file, values, equations, root)
    values.update(zip(model.system.variables, root.tolist(), strict=True))


def _zero_the_rounding(model: Compiled, values: Values) -> None:
    """A formula such as z = log(y/ybar) may leave 1e-16 for zero, and z = ρ·z does not hold there on its own terms."""
    equations = static_equations(model, values)
    x = model.steady_inputs(values)[: model.size]
    if not relative_residuals(equations, equations.at(x), EXACT).max() > EXACT:
        return
    root = by_newton(equations, x)
    if root is None:
        return
    scale = variable_scale(equations.at(root).slopes, root)
    for column in np.flatnonzero((root == 0) & (np.abs(x) < ACCEPTED * scale)):
        values[model.system.variables[column]] = 0.0


def _rough_residual(inputs: FloatArray, residuals: FloatArray, jacobian: FloatArray) -> float:
    """The norm of the residuals, each beside the sum of the terms that its slopes show. Sweeps need it to be quick."""
    terms = np.abs(jacobian).dot(np.abs(inputs[: jacobian.shape[1]]))
    relative = residuals / (terms + sys.float_info.min)
    return math.sqrt(relative.dot(relative)) if is_finite(terms) else math.nan


def _require_right_signs(file: ModelFile, values: Values, failing: Collection[int]) -> None:
    """Of a block whose only fault is that it assumes the wrong regime. `failing` are the rows that do not hold."""
    faults = {}
    for constraint in constraints(file):
        if not constraint.is_pair or constraint.row not in failing:
            continue
        assert constraint.kink is not None and constraint.free is not None and constraint.bound is not None
        free = sized(constraint.free, values)
        bound = sized(constraint.bound, values)
        sign = 1 if constraint.kink.function == "min" else -1
        if abs(bound.value) <= ACCEPTED * bound.size and sign * free.value < 0:
            faults[constraint.row] = (
                f"takes '{constraint.name}' to bind, but its multiplier `{as_text(constraint.free)}` has the wrong "
                f"sign there: it is {free.value:.3g}"
            )
        elif abs(free.value) <= ACCEPTED * free.size and sign * bound.value < 0:
            faults[constraint.row] = (
                f"takes '{constraint.name}' to be slack, but it is violated there: `{as_text(constraint.bound)}` is "
                f"{bound.value:.3g}"
            )
    if faults and set(faults) == set(failing):
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"the steady_state_model block of {file.place.file} {', and '.join(faults.values())}. At these parameters "
            "the steady state is in the other regime, or there is none. Change the parameters, or replace the block "
            f"with a guess in initval{hint_on_signs(file)}",
        )


def _require_accuracy(file: ModelFile, values: Values, point: Point) -> float:
    """The largest residual beside its equation's largest term, if that can be accepted."""
    model = compiled(file)
    misses = relative_residuals(static_equations(model, values), point, EXACT)
    passes_in_dynare = np.abs(point.residuals) <= ACCEPTED
    allowed = np.where(passes_in_dynare, _NEVER_ACCEPTED, ACCEPTED) if file.checks_steady_state else math.inf
    if (misses <= allowed).all():
        return float(misses.max())
    _require_numbers(file, values)
    _require_right_signs(file, values, layout_of(model).rows[~(misses <= allowed)].tolist())
    advice = "Correct the block, or replace it with a guess in initval"
    if file.regimes:
        advice = f"The steady state must solve the equations that are tagged relax, not those tagged bind. {advice}"
    raise NoEquilibrium(
        Reason.NO_STEADY_STATE,
        f"the steady_state_model block of {file.place.file} does not solve its equations: "
        f"{failing_equations(model, values, ACCEPTED)}. {advice}{hint_on_signs(file)}",
    )


def _require_relaxed(file: ModelFile, values: Values) -> None:
    """The steady state solves the equations tagged `relax`, so it is one only if no `bind` condition holds in it."""
    for name, binds in zip(file.regimes, compiled(file).system.conditions, strict=True):
        if sized(binds, values).value > 0:
            raise NoEquilibrium(
                Reason.NO_STEADY_STATE,
                f"in {file.place.file}, the equations tagged relax have their steady state where the bind condition of "
                f"{name} holds. The regime of the steady state must be the one called relax, so swap bind and relax, "
                "both in the tags and in occbin_constraints",
            )


def _doubts_on_uniqueness(file: ModelFile, point: Point) -> tuple[Caveat, ...]:
    """A steady state is locally unique if the Jacobian of the static equations is regular."""
    jacobian = over_dates(point.slopes)
    if not is_finite(jacobian):
        return ()
    found = dependence(jacobian, magnitudes_of(point.slopes), point.x)
    # In a linear model, zero is the steady state by convention, and no other result depends on the choice.
    if not len(found.variables) or (file.is_linear and not point.x[found.variables].any()):
        return ()
    model = compiled(file)
    variables = some_of([model.system.variables[column] for column in found.variables])
    equations = some_of([equation_title(model, row) for row in layout_of(model).rows[found.equations]])
    fault = "adds nothing" if len(found.equations) == 1 else "depend on each other"
    text = (
        f"The steady state may not be unique, as with a unit root: the equations do not pin down {variables}. Where "
        f"nothing moves, {equations} {fault}. This is the steady state that initval leads to. To choose one, give a "
        "steady_state_model block or a [static] equation."
    )
    return (Caveat(text),)


def _doubts_on_dynamic_equations(steady: SteadyState, residuals: FloatArray) -> tuple[Caveat, ...]:
    """A [static] equation may choose among the steady states of its [dynamic] one, and must pick one of them."""
    model = steady.model
    faults = []
    for row in model.system.static_rows:
        terms = np.abs(steady.jacobian[row] * steady.inputs[: steady.jacobian.shape[1]])
        size = max(terms.max(), sized(model.system.residuals[row], steady.setup.values).size)
        if not abs(residuals[row]) <= ACCEPTED * size:
            faults.append(f"{equation_title(model, row)} is off by {residuals[row]:.3g}")
    if not faults:
        return ()
    text = (
        f"The point that the [static] equations choose is no steady state of the [dynamic] ones: {some_of(faults)}. "
        "The model would not stay there, so moments and responses that are taken around it are wrong. Give [static] "
        "equations that agree with the [dynamic] ones."
    )
    return (Caveat(text),)


def setup_of(file: ModelFile, overrides: Mapping[str, float], *, for_sizes: bool = False) -> Setup:
    return carry_out(file, overrides, partial(_settle, file, continued=True), for_sizes=for_sizes)


@np.errstate(all="ignore")
def find_steady_state(file: ModelFile, overrides: Mapping[str, float], *, continued: bool = True) -> SteadyState:
    """The steady state at the values that the file ends with: those of endval, if it has one.

    With `continued`, a search that fails is tried again in stages from the file's own parameters.
    """
    model = compiled(file)
    setup = carry_out(file, overrides, partial(_settle, file, continued=continued))
    if file.horizon and not setup.is_steady and file.closed_form is None:
        setup.end = dict(setup.values)
    _settle(file, setup.values, continued=continued)
    inputs = model.steady_inputs(setup.values)
    residuals, jacobian = model.evaluate(inputs)
    residual = _rough_residual(inputs, residuals, jacobian)
    if not residual <= _CLEARLY_EXACT:
        _zero_the_rounding(model, setup.values)
        inputs = model.steady_inputs(setup.values)
        residuals, jacobian = model.evaluate(inputs)
        residual = _require_accuracy(
            file, setup.values, layout_of(model).point(inputs[: model.size], residuals, jacobian)
        )
    if file.regimes:
        _require_relaxed(file, setup.values)

    caveats: tuple[Caveat, ...] = ()
    if residual > EXACT:
        caveats += (Caveat(f"The steady state solves the equations only to {residual:.1e}. Give it exact formulas."),)
    # With a closed form, the user has chosen among any steady states that there are.
    if file.closed_form is None:
        caveats += _doubts_on_uniqueness(file, layout_of(model).point(inputs[: model.size], residuals, jacobian))
    steady = SteadyState(model, setup, inputs, jacobian[: model.size, : -model.size], residual, caveats)
    if model.system.static_rows:
        return steady._replace(caveats=caveats + _doubts_on_dynamic_equations(steady, residuals))
    return steady
