"""The simulations from which a fit takes its states.

An economy's states often lie on a thin sheet, as when debt is tied to collateral. A regression on that sheet knows
nothing of the slopes across it, and each period's solve needs those. So the states are shaken: each period they get a
little independent noise. Since that happens inside the simulation, the cloud still holds its own successors.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.many_periods import Guess
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import BoolArray, FloatArray

HISTORIES = 100
_PERIODS = 200
_BURN_IN = 40
_TRANSITION_PERIODS = 40  # of the histories from given starts, which so make a fifth of the cloud
_TRIAL_PERIODS = 20  # enough to measure how far the states move in one period

_NOISE = 0.2  # of the standard deviation of each state's one-step surprise
_PINNED_NOISE = 0.05  # of the usual relative surprise in a variable, for a state that has none, as at its bound
_STANDS_STILL = 1e-9  # a surprise this small, beside a variable's size, is rounding
_LEAST_NOISE = 1e-6  # of its usual size, so that the cloud has some width. Under high leverage more would be a shock
_TOLERANCE = 1e-3  # of each period's solve. It only places the points, so it may be loose
_COLLINEAR = 1e-9  # of the largest singular value. Smaller ones are rounding


class Starts(NamedTuple):
    """For each history, the states that a period hands on, and that period's exogenous gaps."""

    states: FloatArray
    gaps: FloatArray


@dataclass(frozen=True)
class Sample:
    """The periods that were solved, as (period, ...). The `states` carried in and the `last_gaps` make a point."""

    last_gaps: FloatArray
    states: FloatArray
    gaps: FloatArray
    unknowns: FloatArray
    unsolved: float  # the share of the periods that were not
    ends: Starts


class Draws:
    """Standard normal numbers, which every simulation of a fit uses again. The histories come in antithetic pairs."""

    def __init__(self, policy: Policy, rng: np.random.Generator) -> None:
        shocks = policy.economy.impulses.shape[1]
        half = rng.standard_normal((HISTORIES // 2, _PERIODS, shocks + len(policy.form.states)))
        numbers = np.stack([half, -half], axis=1).reshape(HISTORIES, _PERIODS, -1)
        self.innovations = numbers[..., :shocks]
        self.noise = numbers[..., shocks:]


def _linear_fit(regressors: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Least squares with a constant, whatever the units. Returns the slopes (regressor, value) and the residuals."""
    centred = regressors - regressors.mean(axis=0)
    sd = centred.std(axis=0) + TINY
    standard = centred / sd
    deviations = values - values.mean(axis=0)
    slopes = np.linalg.pinv(standard.T @ standard, rcond=_COLLINEAR, hermitian=True) @ (standard.T @ deviations)
    return slopes / sd[:, None], deviations - standard @ slopes


def _surprise_sd(sample: Sample) -> FloatArray:
    """(unknown): the standard deviation of the linear effect of one period's shocks.

    The residual of a forecast would not do. It also holds the forecast's own misfit, which grows with the width of the
    cloud, so the noise would feed on itself.
    """
    _, innovations = _linear_fit(sample.last_gaps, sample.gaps)
    _, unforeseen = _linear_fit(np.hstack([sample.last_gaps, sample.states]), sample.unknowns)
    is_random = innovations.std(axis=0) > _COLLINEAR**0.5 * sample.gaps.std(axis=0)
    slopes, _ = _linear_fit(innovations[:, is_random], unforeseen)
    return (innovations[:, is_random] @ slopes).std(axis=0)


def _usual_surprise(policy: Policy, surprise_sd: FloatArray) -> float:
    """Beside a variable's size. It is the lower median, since a multiplier's may be many times its small size."""
    relative = (surprise_sd / policy.scale)[: policy.form.first_signed]
    of_those_that_move = relative[relative > _STANDS_STILL]
    return float(np.quantile(of_those_that_move, 0.5, method="lower")) if len(of_those_that_move) else 0.0


def noise_for(policy: Policy, sample: Sample) -> FloatArray:
    """(state): the standard deviation of the noise for the next simulation.

    Leverage can turn a little noise in one state into a large move of the next period's. So each state's noise is cut
    by the largest factor by which it comes back, in any state, beside that state's own noise.
    """
    surprise_sd = _surprise_sd(sample)
    sizes = policy.handed_on(policy.scale)
    least = _LEAST_NOISE * sizes
    if_pinned = _PINNED_NOISE * _usual_surprise(policy, surprise_sd) * sizes
    noise = np.max([_NOISE * policy.handed_on(surprise_sd), if_pinned, least], axis=0)
    slopes, _ = _linear_fit(np.hstack([sample.last_gaps, sample.states]), policy.handed_on(sample.unknowns))
    effects = np.abs(slopes[sample.last_gaps.shape[1] :]) * noise[:, None] / noise
    return np.maximum(noise / np.maximum(effects.max(axis=1, initial=0), 1), least)


def guess_from(policy: Policy, sample: Sample) -> Guess:
    slopes, _ = _linear_fit(np.hstack([sample.gaps, sample.states]), sample.unknowns)
    mean_gaps = sample.gaps.mean(axis=0)
    return Guess(
        centre=sample.states.mean(axis=0),
        steady_exogenous=policy.guess.steady_exogenous,
        level=sample.unknowns.mean(axis=0) - mean_gaps @ slopes[: len(mean_gaps)],
        slopes=np.ascontiguousarray(slopes.T),
    )


def _sample(
    policy: Policy, starts: Starts, surprises: FloatArray, noise: FloatArray, burn_in: int, budget: Budget
) -> Sample:
    given, unknowns, evaluations = policy.run_histories(starts.states, starts.gaps, surprises, noise, _TOLERANCE)
    budget.spend(evaluations)
    last_gaps = np.concatenate([starts.gaps[:, None], given.gaps[:, :-1]], axis=1)
    is_solved: BoolArray = ~np.isnan(unknowns[..., 0])
    end_states = np.where(is_solved[:, -1:], policy.handed_on(unknowns[:, -1]), policy.guess.centre)
    is_kept = is_solved & (np.arange(is_solved.shape[1]) >= burn_in)
    return Sample(
        last_gaps=last_gaps[is_kept],
        states=given.states[is_kept],
        gaps=given.gaps[is_kept],
        unknowns=unknowns[is_kept],
        unsolved=float(1 - is_solved[:, burn_in:].mean()),
        ends=Starts(end_states, given.gaps[:, -1]),
    )


def _surprises(policy: Policy, innovations: FloatArray, share: float, widest: float) -> FloatArray:
    """The pairs of histories have shocks from `share` of their size up to `widest` times that."""
    factors = share * np.repeat(np.linspace(1, widest, HISTORIES // 2), 2)
    return factors[:, None, None] * innovations @ policy.economy.impulses.T


def trial_run(policy: Policy, starts: Starts, draws: Draws, share: float, budget: Budget) -> Sample:
    """A short simulation with no noise, from which the first noise can be sized."""
    surprises = _surprises(policy, draws.innovations[:, :_TRIAL_PERIODS], share, 1.0)
    return _sample(policy, starts, surprises, np.zeros((HISTORIES, _TRIAL_PERIODS, starts.states.shape[1])), 0, budget)


def long_run(
    policy: Policy, starts: Starts, draws: Draws, noise_sd: FloatArray, share: float, widest: float, budget: Budget
) -> Sample:
    surprises = _surprises(policy, draws.innovations, share, widest)
    return _sample(policy, starts, surprises, draws.noise * noise_sd, _BURN_IN, budget)


def transition(
    policy: Policy, starts: Starts, draws: Draws, noise_sd: FloatArray, widest: float, budget: Budget
) -> Sample:
    """Short histories, with no burn-in."""
    surprises = _surprises(policy, draws.innovations[:, :_TRANSITION_PERIODS], 1.0, widest)
    sample = _sample(policy, starts, surprises, draws.noise[:, :_TRANSITION_PERIODS] * noise_sd, 0, budget)
    # A history that is lost starts again inside the cloud, which would hide that its own start is out of reach.
    first = policy.solve(starts.states, policy.process.levels_at(starts.gaps))
    return replace(sample, unsolved=max(sample.unsolved, float(np.isnan(first[:, 0]).mean())))


def joined(first: Sample, second: Sample) -> Sample:
    """With the ends of the `first`."""
    return Sample(
        last_gaps=np.vstack([first.last_gaps, second.last_gaps]),
        states=np.vstack([first.states, second.states]),
        gaps=np.vstack([first.gaps, second.gaps]),
        unknowns=np.vstack([first.unknowns, second.unknowns]),
        unsolved=max(first.unsolved, second.unsolved),
        ends=first.ends,
    )
