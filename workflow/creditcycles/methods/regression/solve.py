"""From a model to a solution by regression: the fit, a first look at its long run, and what may spoil it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.raw_moments import mean_and_sd
from creditcycles.declarations.caveats import Caveat
from creditcycles.equations import limits
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.global_solution import caveats
from creditcycles.methods.global_solution.solve import as_solved
from creditcycles.methods.global_solution.stored import meanings_of
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.methods.regression import on_a_mesh
from creditcycles.methods.regression.fitting.policy import Periods, Policy
from creditcycles.methods.regression.fitting.problem import problem_of
from creditcycles.methods.regression.fitting.search import Fit, fit
from creditcycles.methods.regression.memory import memory_of
from creditcycles.methods.regression.sampling import draw_innovations, long_run_sample
from creditcycles.methods.regression.solution import RegressionSolution
from creditcycles.methods.regression.stored import Record
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray

# A short simulation places the mesh that the policy is shown on, and compares the last two degrees on the same draws.
_HISTORIES = 40
_PERIODS = 250
_SEED = 0

# The last degree gained this much, so the next would gain less. These are the moves that deserve a warning.
_UNSETTLED_MOMENTS = 0.1  # standard deviations
_UNSETTLED_BINDING = 0.03
_LARGE_EULER_ERROR = 1e-3


class _Moves(NamedTuple):
    """Between the last two degrees."""

    moments: float = math.nan  # the largest of a mean or a standard deviation, in standard deviations
    least_settled: str = ""  # the variable that made it
    binding: float = math.nan


def scale_of(policy: Policy, names: Sequence[str]) -> FloatArray:
    """The size beside which a variable's moves are only rounding. The exogenous ones are exact, and have none."""
    scale = dict(zip(policy.form.unknowns, policy.scale, strict=True))
    return np.array([scale.get(name, 0.0) for name in names])


def _mean_and_sd(policy: Policy, periods: Periods, names: Sequence[str]) -> tuple[FloatArray, FloatArray]:
    values = policy.values(names, periods.unknowns, periods.exogenous).reshape(-1, len(names))
    return mean_and_sd(values, np.full(len(values), 1 / len(values)), scale_of(policy, names))


def _moves(found: Fit, periods: Periods, innovations: FloatArray, burn_in: int, names: Sequence[str]) -> _Moves:
    if found.coarser is None:
        return _Moves()
    try:
        coarser_periods = long_run_sample(found.coarser, innovations, burn_in).periods
    except NoEquilibrium:
        return _Moves()
    policy = found.policy
    mean, sd = _mean_and_sd(policy, periods, names)
    coarser_mean, coarser_sd = _mean_and_sd(found.coarser, coarser_periods, names)
    moves = np.maximum(np.abs(mean - coarser_mean), np.abs(sd - coarser_sd)) / np.where(sd > 0, sd, np.inf)
    frequencies = policy.binds(periods.unknowns).mean(axis=(0, 1))
    coarser_frequencies = policy.binds(coarser_periods.unknowns).mean(axis=(0, 1))
    binding = np.abs(frequencies - coarser_frequencies).max(initial=0)
    return _Moves(float(moves.max()), names[int(moves.argmax())], float(binding))


def _doubts_on_accuracy(found: Fit, moves: _Moves) -> Iterator[Caveat]:
    between = f"From degree {found.degree - 1} to {found.degree}"
    fell_short = found.degree < found.wanted_degree
    remedy = f"No fit of degree {found.degree + 1} was found." if fell_short else "Try a higher degree."
    if len(found.policy.form.states) <= limits.MESH_STATES:
        remedy += " Compare with solver: mesh."
    if math.isnan(moves.moments) and (fell_short or found.coarser is not None):
        yield Caveat(
            f"The moments may not have settled, since the fit of degree {found.degree} could not be compared with "
            f"another. {remedy}"
        )
    if moves.moments > _UNSETTLED_MOMENTS:
        yield Caveat(
            f"The moments have not settled. {between}, those of {moves.least_settled} moved by {moves.moments:.2g} of "
            f"its standard deviation. {remedy}"
        )
    if moves.binding > _UNSETTLED_BINDING:
        yield Caveat(
            f"A binding frequency has not settled. {between}, it moved by {100 * moves.binding:.2g} points. {remedy}",
            ("*binding*",),
        )
    if found.euler_mean > _LARGE_EULER_ERROR:
        yield Caveat(f"The equations hold poorly. The mean Euler error is {found.euler_mean:.1e}. {remedy}")


def _caveats(model: Model, found: Fit) -> Iterator[Caveat]:
    yield from caveats.of_the_file(model, found.policy.form)
    if model.assumed_shocks:
        yield Caveat(model.assumption)
    for constraint in found.folds:
        yield Caveat(
            f"The constraint '{constraint}' admits two solutions. At states near its kink, relaxing it would feed on "
            "itself, so slack and binding equilibria can coexist. These results follow one of them."
        )


def solve(model: Model, degree: int | None) -> RegressionSolution:
    """See `fitting` for the method."""
    warnings = [caveats.UNUSED_PATH] if model.file.has_path else []
    model = as_solved(model)
    found = fit(problem_of(model), degree=degree)
    policy = found.policy
    process = ShockProcess.of_model(model, policy.form.exogenous)
    assert process is not None  # the fit took its exogenous variables from these very processes

    memory = memory_of(policy)
    burn_in = memory.burn_in
    innovations = draw_innovations(policy, _HISTORIES, burn_in, _PERIODS, np.random.default_rng(_SEED))
    periods = long_run_sample(policy, innovations, burn_in).periods
    variables = list(model.file.variables)
    moves = _moves(found, periods, innovations, burn_in, variables)
    lags = periods.states.reshape(_HISTORIES * _PERIODS, -1)
    deviations = lags - lags.mean(axis=0)
    chain = on_a_mesh.chain_for(process)
    record = Record(
        variables=variables,
        meanings=meanings_of(model.file),
        mean_state=lags.mean(axis=0),
        state_covariance=deviations.T @ deviations / len(lags),
        burn_in=burn_in,
        accuracy={
            "fitted_degree": found.degree,
            "euler_error": found.euler_mean,
            "euler_error_max": found.euler_max,
            "moments_moved": moves.moments,
            "binding_moved": moves.binding,
        },
        residual=found.residual,
        sweeps=found.sweeps,
        mesh=on_a_mesh.mesh_around(
            on_a_mesh.moved_onto(chain, periods).lags, policy.handed_on(policy.scale), chain.size
        ),
    )
    doubts = list(_doubts_on_accuracy(found, moves))
    warnings += [*_caveats(model, found), *doubts, *memory.caveats]
    return RegressionSolution(policy, found.coarser, process, record, warnings, doubt=caveats.as_a_clause(doubts))
