"""Judging a fit on a fresh simulation, with no noise and with the shocks at their own size."""

from dataclasses import dataclass

import numpy as np

from creditcycles.methods.regression.fitting import many_periods
from creditcycles.methods.regression.fitting.histories import Starts
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import FloatArray

MOST_EULER_ERROR = 5e-3  # on average. Fits that converged to something wrong have had several times as much
_MOST_UNSOLVED = 2e-4  # of the periods
_MOST_UNJUDGED = 0.05  # of the states, for lack of a solution in some next period

_PERIODS = 100
_SETTLING = 20  # periods, in which the states leave the widened cloud for the economy's own
_EULER_POINTS = 200
_POINTS_NEAR_A_KINK = 50
_JUST_PAST = 1e-300  # a signed unknown this far from zero is at the kink, with the slopes of that side


@dataclass(frozen=True)
class Accuracy:
    euler_mean: float
    euler_max: float
    unsolved: float  # the share of the periods that had no solution
    unjudged: float  # the share of the states whose Euler error could not be found
    folds: tuple[str, ...]  # the constraints at whose kinks the equations fold over
    ends: Starts  # of the histories that were solved throughout

    @property
    def fault(self) -> str | None:
        """Why the fit must be refused, if it must."""
        if self.unsolved > _MOST_UNSOLVED:
            return f"in a fresh simulation {self.unsolved:.2%} of the periods have no solution"
        if self.unjudged > _MOST_UNJUDGED:
            return f"from {self.unjudged:.0%} of the states of a fresh simulation, next period may have no solution"
        if not self.euler_mean <= MOST_EULER_ERROR:
            return (
                f"its Euler errors on a fresh simulation average {self.euler_mean:.1e}, and the limit is "
                f"{MOST_EULER_ERROR:.0e}"
            )
        return None


def folds_at(policy: Policy, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray, constraint: int) -> bool:
    """Whether, at most of these periods, the determinant has the opposite sign on the other side of this kink.

    The equations then fold over, so that a slack and a binding solution can both exist. The determinant has the
    expectations' slopes in it. Without them, a bank's leverage limit would seem to fold where it does not.
    """
    signed = policy.form.first_signed + constraint
    across = unknowns.copy()
    across[:, signed] = np.where(unknowns[:, signed] > 0, -_JUST_PAST, _JUST_PAST)
    given = policy.given_by_levels(states, exogenous)
    signs = many_periods.determinant_signs(policy.economy.equations, policy.regression, given, across)
    return bool((signs * policy.economy.orientation < 0).mean() > 0.5)


def _folds(policy: Policy, states: FloatArray, exogenous: FloatArray, unknowns: FloatArray) -> tuple[str, ...]:
    """A kink counts only if the economy comes within one standard deviation of it."""
    folds = []
    for constraint, name in enumerate(policy.form.constraints):
        signed = unknowns[:, policy.form.first_signed + constraint]
        nearest = np.argsort(np.abs(signed))[:_POINTS_NEAR_A_KINK]
        nearest = nearest[np.abs(signed[nearest]) < signed.std()]
        if len(nearest) and folds_at(policy, states[nearest], exogenous[nearest], unknowns[nearest], constraint):
            folds.append(name)
    return tuple(folds)


def judge(policy: Policy, starts: Starts, rng: np.random.Generator) -> Accuracy:
    innovations = rng.standard_normal((len(starts.states), _PERIODS, len(policy.shock_factor)))
    periods = policy.simulate(starts.states, policy.process.levels_at(starts.gaps), innovations)
    is_solved = ~np.isnan(periods.unknowns[..., 0])
    is_whole = is_solved[:, -1]
    ends = Starts(
        policy.handed_on(periods.unknowns[is_whole, -1]), policy.process.gaps_at(periods.exogenous[is_whole, -1])
    )
    failures = np.count_nonzero(~is_whole)
    unsolved = failures / (is_solved.sum() + failures)
    is_solved[:, :_SETTLING] = False
    if not is_solved.any():
        return Accuracy(np.nan, np.nan, unsolved, 1.0, (), ends)

    states, exogenous, unknowns = (each[is_solved] for each in periods)
    chosen = rng.choice(len(states), min(_EULER_POINTS, len(states)), replace=False)
    errors = policy.euler_errors(states[chosen], exogenous[chosen], unknowns[chosen])
    known = errors[~np.isnan(errors)]
    return Accuracy(
        euler_mean=float(known.mean()) if len(known) else np.nan,
        euler_max=float(known.max(initial=0)),
        unsolved=float(unsolved),
        unjudged=1 - len(known) / len(errors),
        folds=_folds(policy, states, exogenous, unknowns),
        ends=ends,
    )
