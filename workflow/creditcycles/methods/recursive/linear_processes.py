"""Reading a VAR(1) off the equations of a model's exogenous variables."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import from_json
from creditcycles.equations.recursive.processes import Process, dated_names, has_kink, processes
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.recursive.curves import Curve, curve_of
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.qz import UNIT_ROOT
from creditcycles.numerics.vector_chains import long_run_covariance
from creditcycles.words import listed

# A process is tested for linearity at a few random points.
_TEST_POINTS = 3
_TEST_DISTANCE = 2.0  # from the steady state, in standard deviations of the shocks
_LINEAR = 1e-7  # the largest residual there, beside the equation's terms
_LEAST_TERM = 1e-4  # of its level, so that rounding does not fail a variable that barely moves
_ROUNDED_ZERO = 1e-12  # of its usual size. A steady state this small is zero, and has no log
_REACH = 7.0  # in long-run standard deviations: how far a curve must go, for no solver to pass its end


class VectorProcess(NamedTuple):
    """gap = motion @ gap(−1) + impact @ shocks, where a gap is from the steady state.

    It is in the level, in the log, or along a curve, whichever makes the variable's process linear.
    """

    names: list[str]
    steady: FloatArray
    in_logs: BoolArray
    motion: FloatArray  # (variable, variable)
    impact: FloatArray  # (variable, shock)
    curves: Mapping[int, Curve] = {}  # by the variable's position. To first order, such a gap is that of the level

    def levels_at(self, gaps: FloatArray) -> FloatArray:
        """Both are (..., variable)."""
        log_gaps = np.where(self.in_logs, gaps, 0)
        levels = np.where(self.in_logs, self.steady * np.exp(log_gaps), self.steady + gaps)
        for position, curve in self.curves.items():
            levels[..., position] = curve.levels_at(gaps[..., position])
        return levels

    @np.errstate(all="ignore")
    def gaps_at(self, levels: FloatArray) -> FloatArray:
        """The reverse of `levels_at`. A level that the process cannot take has NaN."""
        gaps = np.where(self.in_logs, np.log(levels / self.steady), levels - self.steady)
        for position, curve in self.curves.items():
            gaps[..., position] = curve.gaps_at(levels[..., position])
        return gaps

    @property
    def is_stationary(self) -> bool:
        return bool(np.abs(np.linalg.eigvals(self.motion)).max(initial=0) <= 1 - UNIT_ROOT)

    def curves_as_json(self) -> str:
        return json.dumps(dict(self.curves))


def curves_from_json(text: str) -> dict[int, Curve]:
    return {int(key): Curve(from_json(equation), steady) for key, (equation, steady) in json.loads(text).items()}


@np.errstate(all="ignore")  # units that are wrong for a process can overflow, which counts as a miss
def _misses(steady: SteadyState, process: VectorProcess, rows: list[int], shock_factor: FloatArray) -> BoolArray:
    """Which of the equations in `rows` fail to hold along this process."""
    model = steady.model
    columns = np.array([model.system.variables.index(name) for name in process.names], int)
    slopes = np.abs(steady.jacobian[rows])
    steady_residuals = model.evaluate(steady.inputs)[0][rows]
    rng = np.random.default_rng(0)
    misses = np.zeros(len(rows), bool)
    for _ in range(_TEST_POINTS):
        last_shocks, shocks = _TEST_DISTANCE * rng.standard_normal((2, len(shock_factor))) @ shock_factor.T
        last_gaps = process.impact @ last_shocks
        # The model's inputs start with the variables of last period, this one and the next, and then the shocks.
        inputs = steady.inputs.copy()
        inputs[columns] = process.levels_at(last_gaps)
        inputs[model.size + columns] = process.levels_at(process.motion @ last_gaps + process.impact @ shocks)
        inputs[3 * model.size : 3 * model.size + len(shocks)] += shocks
        moves = np.abs(inputs - steady.inputs) + _LEAST_TERM * np.abs(steady.inputs)
        terms = slopes @ moves[: slopes.shape[1]]
        residuals = model.evaluate(inputs)[0][rows] - steady_residuals
        misses |= ~(np.abs(residuals) <= _LINEAR * terms)
    return misses


def _solved_out(by_today: FloatArray, slopes: FloatArray) -> FloatArray:
    """A slope that is not finite is left as it is, and fails the test of linearity."""
    if not np.isfinite(by_today).all():
        return slopes
    return np.asarray(np.linalg.solve(by_today, slopes), float)


def _leaves_its_curve(process: VectorProcess, shock_factor: FloatArray) -> BoolArray:
    """Which variables would pass the end of their curve, as a square root does at zero."""
    if not process.is_stationary:
        return np.zeros(len(process.names), bool)
    variances = np.diag(long_run_covariance(process.motion, process.impact @ shock_factor))
    reach = _REACH * np.sqrt(variances.clip(0))
    lowest, highest = process.levels_at(np.array([-reach, reach]))
    return np.isnan(lowest) | np.isnan(highest)


def _best_fit(
    steady: SteadyState, shock_factor: FloatArray, candidates: Mapping[str, Process]
) -> tuple[VectorProcess, BoolArray]:
    """Tries each variable in levels and in logs, and then along its curve if both miss.

    Returns the choice that fewest equations miss, and those misses.
    """
    size = steady.model.size
    names = list(candidates)
    rows = [each.row for each in candidates.values()]
    columns = np.array([steady.model.system.variables.index(name) for name in names], int)
    slopes = steady.jacobian[rows]
    own_slopes = -np.diag(slopes[:, size + columns])[:, None]
    # A process may hold today's values of others, and those are solved out.
    by_today = -slopes[:, size + columns] / own_slopes
    motion = _solved_out(by_today, slopes[:, columns] / own_slopes)
    impact = _solved_out(by_today, slopes[:, 3 * size : 3 * size + len(shock_factor)] / own_slopes)

    levels = steady.levels[columns]
    has_log = levels > _ROUNDED_ZERO * natural_scale(steady)[columns]

    def with_units(in_logs: BoolArray) -> VectorProcess:
        units = np.where(in_logs, levels, 1)
        return VectorProcess(names, levels, in_logs, motion * units / units[:, None], impact / units[:, None])

    trials = []
    for choice in product(*[(False, True) if each else (False,) for each in has_log]):
        process = with_units(np.array(choice, bool))
        trials.append((process, _misses(steady, process, rows, shock_factor)))
    process, misses = min(trials, key=lambda trial: trial[1].sum())
    if not misses.any() or not np.isfinite(motion.sum() + impact.sum()):
        return process, misses

    curves = {}
    for position in np.flatnonzero(misses).tolist():
        curve = curve_of(steady, names[position], candidates[names[position]])
        if curve is not None:
            curves[position] = curve
    process = with_units(process.in_logs & ~misses)._replace(curves=curves)
    return process, _misses(steady, process, rows, shock_factor) | _leaves_its_curve(process, shock_factor)


def linear_processes(
    steady: SteadyState, shock_factor: FloatArray, stated: Sequence[str]
) -> tuple[VectorProcess, dict[str, Process]]:
    """The VAR of the processes that are linear in some function of their variables. Any other variable stays a state.

    The variables for which the file has `stated` a chain are not in the VAR. They are among the processes that are
    returned with it.
    """
    system = steady.model.system
    equations = dated_names(system)
    refused = []
    for name, candidate in processes(system).items():
        # A test at a few points could miss a kink, and the VAR is independent of the stated chains.
        variables = {each.name for each in equations[candidate.row]} - set(system.shocks)
        follows_a_stated_chain = not variables.isdisjoint(stated)
        if name not in stated and (has_kink(system, candidate.row) or follows_a_stated_chain):
            refused.append(name)
    while True:
        found = processes(system, refused)
        process, misses = _best_fit(steady, shock_factor, {name: found[name] for name in found if name not in stated})
        if not misses.any():
            return process, found
        refused += [name for name, has_missed in zip(process.names, misses, strict=True) if has_missed]


def with_direct_shocks(process: VectorProcess, steady: SteadyState, direct: Sequence[str]) -> VectorProcess:
    """A shock that enters the model directly is a process with no memory."""
    shocks = steady.model.system.shocks[: process.impact.shape[1]]
    own_impact = np.eye(len(shocks))[[shocks.index(name) for name in direct]]
    return VectorProcess(
        names=[*process.names, *direct],
        steady=np.append(process.steady, [steady.setup.values[name] for name in direct]),
        in_logs=np.append(process.in_logs, np.zeros(len(direct), bool)),
        motion=np.pad(process.motion, (0, len(direct))),
        impact=np.vstack([process.impact, own_impact]),
        curves=process.curves,
    )


def direct_shocks(model: Model, found: Mapping[str, Process]) -> list[str]:
    """Those that drive none of the processes `found`, and so enter the other equations as they are."""
    equations = dated_names(model.steady_state.model.system)
    in_processes = {each.name for process in found.values() for each in equations[process.row]}
    return [name for name in model.file.shocks if name not in in_processes]


def require_stationary(process: VectorProcess) -> None:
    if not process.is_stationary:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"the process of {listed(process.names)} has a root of one or more, so it has no long-run distribution. "
            "Write the model in growth rates or ratios, or use method: linear",
        )


def exogenous_process(model: Model) -> VectorProcess:
    """The processes and the direct shocks as one stationary VAR. Any chains that the file states are passed over."""
    process, found = linear_processes(model.steady_state, model.shock_factor, stated=())
    process = with_direct_shocks(process, model.steady_state, direct_shocks(model, found))
    require_stationary(process)
    return process
