"""Reading a VAR(1) off the equations of a model's exogenous variables."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from creditcycles.equations.recursive.processes import Process, dated_names, has_kink, processes
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import BoolArray, FloatArray

# A process is tested for linearity at a few random points.
_TEST_POINTS = 3
_TEST_DISTANCE = 2.0  # from the steady state, in standard deviations of the shocks
_LINEAR = 1e-7  # the largest residual there, beside the equation's terms
_LEAST_TERM = 1e-4  # of its level, so that rounding does not fail a variable that barely moves
_ROUNDED_ZERO = 1e-12  # of its usual size. A steady state this small is zero, and has no log


class VectorProcess(NamedTuple):
    """gap = motion @ gap(−1) + impact @ shocks, where a gap is from the steady state, in the level or the log."""

    names: list[str]
    steady: FloatArray
    in_logs: BoolArray
    motion: FloatArray  # (variable, variable)
    impact: FloatArray  # (variable, shock)

    def levels_at(self, gaps: FloatArray) -> FloatArray:
        """Both are (..., variable)."""
        log_gaps = np.where(self.in_logs, gaps, 0)
        return np.where(self.in_logs, self.steady * np.exp(log_gaps), self.steady + gaps)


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


def _best_fit(
    steady: SteadyState, shock_factor: FloatArray, candidates: Mapping[str, Process]
) -> tuple[VectorProcess, BoolArray]:
    """Tries each variable in levels and in logs. Returns the choice that fewest equations miss, and those misses."""
    size = steady.model.size
    names = list(candidates)
    rows = [each.row for each in candidates.values()]
    columns = np.array([steady.model.system.variables.index(name) for name in names], int)
    slopes = steady.jacobian[rows]
    own_slopes = -np.diag(slopes[:, size + columns])[:, None]
    motion = slopes[:, columns] / own_slopes
    impact = slopes[:, 3 * size : 3 * size + len(shock_factor)] / own_slopes

    levels = steady.levels[columns]
    has_log = levels > _ROUNDED_ZERO * natural_scale(steady)[columns]
    trials = []
    for choice in product(*[(False, True) if each else (False,) for each in has_log]):
        in_logs = np.array(choice, bool)
        units = np.where(in_logs, levels, 1)
        process = VectorProcess(names, levels, in_logs, motion * units / units[:, None], impact / units[:, None])
        trials.append((process, _misses(steady, process, rows, shock_factor)))
    return min(trials, key=lambda trial: trial[1].sum())


def linear_processes(
    steady: SteadyState, shock_factor: FloatArray, stated: Sequence[str]
) -> tuple[VectorProcess, dict[str, Process]]:
    """The VAR of the processes that are linear in levels or logs. A variable with any other process stays a state.

    The variables for which the file has `stated` a chain are not in the VAR. They are among the processes that are
    returned with it.
    """
    system = steady.model.system
    equations = dated_names(system)
    refused = []
    for name, candidate in processes(system).items():
        # A test at a few points could miss a kink, and the VAR is independent of the stated chains.
        follows_a_stated_chain = any(each.name in stated and each.lead < 0 for each in equations[candidate.row])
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
    )
