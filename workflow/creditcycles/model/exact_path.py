"""The nonlinear path after given shocks and starting values, with the constraints honoured."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model import path_caveats, path_inputs
from creditcycles.model.compiled import Compiled, compiled
from creditcycles.model.linearisation import linear_rule, natural_scale, pencil_of
from creditcycles.model.model import Model
from creditcycles.model.path_equations import balanced, smooth_equations, weights_of
from creditcycles.model.path_inputs import PathInputs
from creditcycles.model.steady_state import SteadyState, setup_of
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.newton import Root
from creditcycles.numerics.perfect_foresight import (
    LONGEST_HORIZON,
    Disturbance,
    PathSolver,
    PathSystem,
    extended,
    follow,
    period_by_period,
    refined,
    solve_path,
    with_boundary,
)
from creditcycles.numerics.qz import LinearRule
from creditcycles.numerics.regimes import RegimeSolver
from creditcycles.numerics.stacked import Pattern, solve_stacked

TOLERANCE = 1e-12  # on a residual, relative to its equation's largest term
# A slope times a level can be far smaller than the term that it stands for, as in exp(z) or 1 + r near zero.
# Rounding in that term may then keep a residual above the tolerance, and up to this much is accepted.
_ROUNDING = 1e-7
_SLOWEST_ROOT = 0.998  # above it, a path with no stated horizon would take too long to come to rest
_PERIODS_IF_SLOW = 2000  # the first-order rule closes such a path this long after the last period that matters
_MOST_GROWTH = 1e6  # over those periods, by an explosive root that qz_criterium lets in
_LEAST_MOVEMENT = 1e-3  # of a variable's scale, so that rounding in one that stands still does not count
_SETTLED = 1e-8  # of a variable's largest deviation: the effect that the closing may have on the periods shown


class ExactPath(NamedTuple):
    levels: FloatArray  # (variable, period), of the file's own variables
    start: FloatArray  # (variable), in period 0
    residual: float
    iterations: int
    caveats: list[Caveat]


@lru_cache(maxsize=16)
def _pattern(model: Compiled) -> Pattern:
    return Pattern(model.rows[model.dynamic], model.columns[model.dynamic], pencil_of(model).back)


def system_of(
    steady: SteadyState, rule: LinearRule | None, scale: FloatArray, tolerance: float = TOLERANCE
) -> PathSystem:
    """`rule` is in levels. The tolerance is relative to each equation's largest term, with variables of `scale`."""
    residuals, derivatives = steady.model.along_a_path
    return PathSystem(
        residuals=residuals,
        derivatives=derivatives,
        pattern=_pattern(steady.model),
        reference=steady.inputs,
        scale=scale,
        weights=weights_of(steady.jacobian, scale),
        rule=rule,
        tolerance=tolerance,
    )


def _suits_the_path(steady: SteadyState) -> bool:
    """A path that the file does not tie to the steady state may be far from it, unless that attracts it."""
    if steady.setup.end is None:
        return True
    try:
        linear_rule(steady)
    except NoEquilibrium:
        return False
    return True


def _stand_in_for_steady_state(model: Model) -> SteadyState:
    """A point near the path, from the values that the file gives. The equations need not hold there."""
    equations = compiled(model.file)
    setup = setup_of(model.file, model.overrides)
    setup.end = dict(setup.values)
    values = setup.values
    for name in model.file.variables:
        if values[name] == 0:
            values[name] = setup.history.get((name, 0), (setup.start or values)[name])

    def point() -> tuple[SteadyState, bool]:
        equations.complete(values)
        inputs = equations.steady_inputs(values)
        residuals, jacobian = equations.evaluate(inputs)
        jacobian = jacobian[: equations.size, : -equations.size]
        is_defined = np.isfinite(residuals[: equations.size]).all() and np.isfinite(jacobian).all()
        return SteadyState(equations, setup, inputs, jacobian, 0.0), bool(is_defined)

    stand_in, is_defined = point()
    if not is_defined:
        # A variable that the file gives no value is zero, where a logarithm or a ratio fails.
        values.update({name: 1.0 for name in model.file.variables if values[name] == 0})
        stand_in, _ = point()
    return stand_in


def _scale_of(reference: SteadyState, inputs: PathInputs) -> FloatArray:
    """The size of each variable. Where all are zero, as in a linear model, it follows the size of the disturbance."""
    scale = natural_scale(reference)
    if reference.levels.any():
        return scale
    largest_shocks = np.abs(np.vstack([inputs.foreseen, inputs.surprises]))
    shock_slopes = np.abs(reference.jacobian[:, 3 * len(scale) :])
    pushes = shock_slopes @ largest_shocks.max(axis=0) * weights_of(reference.jacobian, scale)
    boundary = np.abs([inputs.start, path_inputs.terminal_levels(reference)]) / scale
    size = max(pushes.max(), boundary.max())
    return size * scale if 0 < size < np.inf else scale


def _with_steady_state_operator(system: PathSystem, reference: SteadyState) -> PathSystem:
    """As in Dynare, STEADY_STATE(x) is the value of x that the file ends with, even if that is no steady state."""
    if reference.setup.end is None:
        return system
    size = reference.model.size
    first = 3 * size + len(reference.model.system.shocks)
    inputs = system.reference.copy()
    inputs[first : first + size] = path_inputs.terminal_levels(reference)
    return system._replace(reference=inputs)


def _solve_nonlinear(system: PathSystem, disturbance: Disturbance, guess: FloatArray, *, always_refine: bool) -> Root:
    root = solve_path(system, disturbance, guess)
    if always_refine or root.iterations == 0:
        return refined(system, disturbance, root)
    return root


def _solve_linearised(jacobian: FloatArray, system: PathSystem, disturbance: Disturbance) -> Root:
    """The path of the equations' first-order expansion, whose slopes by [last, now, next, shocks] are `jacobian`."""

    def residuals(path: FloatArray) -> FloatArray:
        bounded = with_boundary(system, disturbance, path)
        deviations = np.hstack([bounded[:-2], bounded[1:-1], bounded[2:], disturbance.shocks])
        return deviations @ jacobian.T * system.weights

    size = len(system.scale)
    unmoved = np.zeros((len(disturbance.shocks), size))
    slopes = np.tile(jacobian[system.pattern.rows, system.pattern.columns], (len(unmoved), 1))
    closing = np.zeros((size, size))
    try:
        step, _ = solve_stacked(system.pattern, slopes, system.weights, residuals(unmoved), closing, system.scale)
    except np.linalg.LinAlgError:
        step = np.full_like(unmoved, np.nan)
    if not np.isfinite(step).all():
        raise NoEquilibrium(Reason.NO_PATH, "the linearised equations do not determine a path")
    largest_term = max(np.abs(step / system.scale).max(), 1.0)
    return Root(-step, float(np.abs(residuals(-step)).max() / largest_term), 1)


class ExactSolver:
    """A path, in deviations from a reference point: the steady state, or else a stand-in for it."""

    def __init__(
        self,
        reference: SteadyState,
        inputs: PathInputs,
        regimes: Sequence[str],
        *,
        is_steady: bool = True,
        is_linearised: bool = False,
    ) -> None:
        """`regimes` names the entries of occbin_constraints, and `is_steady` is false for a stand-in."""
        self.reference = reference
        self.inputs = inputs
        self.regimes = regimes
        self.is_steady = is_steady
        self.is_linearised = is_linearised
        self.scale = _scale_of(reference, inputs)
        self.rule = linear_rule(reference) if inputs.end is None else None
        self._equations = balanced(self.reference, self.scale)
        system = system_of(self._equations, self.rule, self.scale)
        is_smooth = smooth_equations(self.reference.model)
        system = system._replace(measures_each_period=True, rounding=_ROUNDING, is_smooth=is_smooth)
        self._largest_root = 0.0 if self.rule is None else max(self.rule.own_moduli, default=0.0)
        system = system._replace(comes_to_rest=self._largest_root <= _SLOWEST_ROOT)
        self._system = _with_steady_state_operator(system, self.reference)

    def _solve_foreseen(self, disturbance: Disturbance) -> Root:
        """The path that everyone expects, once a surprise has come."""
        if self.is_linearised and disturbance.end is not None:
            system = system_of(self.reference, None, self.scale)
            return _solve_linearised(self.reference.jacobian, system, disturbance)
        solve: PathSolver = partial(_solve_nonlinear, always_refine=not self.is_steady)
        if self.regimes:
            solve = RegimeSolver(self._equations.model.conditions, self.regimes, solve)
        if self.is_steady or path_caveats.looks_ahead(self.reference):
            # Only from a steady state is there one branch of paths that deserves to be kept to.
            return follow(self._system, disturbance, solve=solve, cautious=self.is_steady)
        return period_by_period(self._system, disturbance, solve)

    def _lengthened(self, path: FloatArray, rows: int) -> FloatArray:
        """Only a path with no given horizon can be too short, and that has died out."""
        if rows <= len(path):
            return path
        return extended(path, self._system.closing_rule.transition, rows)

    def solve(self, periods: int) -> tuple[Root, str]:
        """Deviations (period, variable), for `periods` or more; and a warning if their end shapes them."""
        if self.inputs.end is None and not self._system.comes_to_rest:
            return self._solve_lasting(periods)
        root = self._solve_until(len(self.inputs.foreseen), periods)
        if self.inputs.end is None or not self.is_steady:
            return root, ""
        return root, path_caveats.on_the_horizon(self.reference, self.scale, root.x)

    def _end_fades_within(self, periods: int) -> bool:
        """An error at the end shrinks by the smallest unstable root in each period before it, if no regime switches."""
        if self.regimes or self._system.is_smooth is not None:
            return False
        rule = self._system.closing_rule
        moduli = np.abs(rule.roots)
        smallest = moduli[moduli >= rule.stable_below].min(initial=np.inf)
        return bool(periods * np.log(smallest) > -math.log(_SETTLED))

    def _solve_lasting(self, periods: int) -> tuple[Root, str]:
        """A path that may never return. It is lengthened until its end no longer moves the periods that are shown."""
        needed = max(periods, len(self.inputs.foreseen))
        if not (path_caveats.looks_ahead(self.reference) or self.regimes):
            return self._solve_until(needed, periods), ""

        spare = _PERIODS_IF_SLOW
        most_spare = LONGEST_HORIZON
        if self._largest_root > 1:
            most_spare = min(most_spare, math.ceil(math.log(_MOST_GROWTH) / math.log(self._largest_root)) + 1)
            spare = min(spare, most_spare // 2)
        root = self._solve_until(needed + spare, periods)
        if self._end_fades_within(spare):
            return root, ""
        last_change = 0.0
        while True:
            spare *= 2
            shorter = root.x[:periods]
            root = self._solve_until(needed + spare, periods)
            movement = np.abs(root.x[:needed]).max(axis=0) + _LEAST_MOVEMENT * self.scale
            change = float((np.abs(root.x[:periods] - shorter) / movement).max())
            # The change is the error of the shorter path. That of the longer has shrunk at least as the last did.
            error = change * change / last_change if change < last_change else change
            last_change = change
            if error <= _SETTLED or self._end_fades_within(spare):
                return root, ""
            if 2 * spare > most_spare:
                return root, path_caveats.on_a_lasting_change(needed + spare, change)

    def _solve_until(self, horizon: int, periods: int) -> Root:
        """A path that comes to rest goes on past the horizon until it has. Each surprise starts a new path."""
        inputs = self.inputs
        shocks = np.pad(inputs.foreseen, [(0, horizon - len(inputs.foreseen)), (0, 0)])
        end = None if inputs.end is None else inputs.end - self.reference.levels
        path = (inputs.start - self.reference.levels)[None]  # row t is period t
        residual = 0.0
        iterations = 0
        for elapsed, surprise in enumerate(inputs.surprises):
            if elapsed > 0 and not surprise.any():
                continue
            past = self._lengthened(path, elapsed + 1)[: elapsed + 1]
            expected = shocks[elapsed:].copy()
            expected[0] += surprise
            try:
                root = self._solve_foreseen(Disturbance(expected, past[-1], end))
            except NoEquilibrium as failure:
                if elapsed == 0:
                    raise
                detail = f"counting from the surprise in period {elapsed + 1}, {failure.detail}"
                raise NoEquilibrium(failure.reason, detail) from None
            path = np.concatenate([past, root.x])
            residual = max(residual, root.residual)
            iterations += root.iterations
        return Root(self._lengthened(path[1:], periods), residual, iterations)


def _why_no_steady_state(model: Model) -> str:
    """A path that fails where there is no steady state either suggests a mistake in the equations."""
    try:
        _ = model.steady_state
    except NoEquilibrium as failure:
        return f"There is also {failure}"
    return ""


def _solver_of(model: Model, periods: int) -> ExactSolver:
    """For the path that the model's file asks for."""
    file = model.file
    steady = model.steady_state if file.linear_path else model.steady_state_if_any
    if steady is not None and (file.linear_path or _suits_the_path(steady)):
        reference = steady
    else:
        reference = _stand_in_for_steady_state(model)
    horizon = None if file.horizon is None else max(periods, file.horizon)
    inputs = path_inputs.stated_inputs(reference, horizon)
    is_steady = reference is steady
    return ExactSolver(reference, inputs, list(file.regimes), is_steady=is_steady, is_linearised=file.linear_path)


def path_of(model: Model, periods: int) -> ExactPath:
    """The first `periods` of the path that the model's file asks for.

    A file that sets up perfect foresight has a horizon, after which the path is at its end values, as in Dynare. Any
    other path goes on until the first-order rule can close it.
    """
    solver = _solver_of(model, periods)
    reference = solver.reference
    try:
        root, on_the_end = solver.solve(periods)
    except NoEquilibrium as failure:
        texts = [failure.detail, _why_no_steady_state(model), path_caveats.on_histval(reference, solver.scale)]
        raise NoEquilibrium(failure.reason, ". ".join(filter(None, texts))) from None

    texts = [
        *path_caveats.on_the_start(reference, solver.scale),
        path_caveats.on_linearisation(model.file),
        path_caveats.on_steady_state_operator(model.file, reference, solver.scale, solver.is_steady),
        on_the_end,
    ]
    caveats = [Caveat(text, ("path",)) for text in texts if text]
    count = len(model.file.variables)
    levels = reference.levels + root.x[:periods]
    start = path_inputs.shown_start(reference, solver.scale)
    return ExactPath(levels.T[:count], start[:count], root.residual, root.iterations, caveats)
