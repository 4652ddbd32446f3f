"""Finding, on one cloud, the coefficients that reproduce themselves.

A sweep under the coefficients θ gives each point's true expectations, and regressing those on the basis gives new
coefficients F(θ). Iterating on F is time iteration, which is slow where agents are patient. So F(θ) = θ is solved by
Newton's method. With J the Jacobian of F, each step Δ solves

    ((1 + δ)·I − J)·Δ = F(θ) − θ

by GMRES. A product with J needs no further solves: the sweep has each term's slope in next period's expectations, and
those are the basis at next period's states times θ. The damping δ is that of pseudo-transient continuation (Kelley and
Keyes, 1998). It is zero until a step goes badly, and a large one makes the step a short one of time iteration.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.methods.regression.fitting.linearisation import (
    Linearisation,
    Unsettled,
    first_linearisation,
    next_linearisation,
)
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.fitting.sweep import sweep
from creditcycles.numerics.arrays import FloatArray

_GMRES_TOLERANCE = 0.01
_GMRES_STEPS = 40
_STEPS_ON_A_CLOUD = 3  # after more, the cloud no longer has the states that the new coefficients lead to
_MOST_BAD_STEPS = 4
_FIRST_DAMPING = 0.02
_DAMPING_RISE = 4.0  # after a bad step
_DAMPING_FALL = 3.0  # after a good one
# A step below the regression's own standard error is the last, since other points would change the fit by as much.
_LOOSEST_TOLERANCE = 0.02
_MOST_NEWLY_UNSOLVED = 0.05  # of the points. A step that loses more is a bad one


class Steps(NamedTuple):
    """What Newton's steps on one cloud came to. Changes are in each term's spread, of the term that changed most."""

    policy: Policy
    has_converged: bool
    last_step: float
    change: float  # over all of the steps, leaving out welfare
    damping: float  # for the next step
    has_stalled: bool = False  # after some progress


def _newton_step(at: Linearisation, damping: float) -> tuple[FloatArray, float]:
    """The step's coordinates (function, term), and the share of the residual that it leaves in the linear system."""

    def times_matrix(vector: FloatArray) -> FloatArray:
        step = vector.reshape(at.residual.shape)
        return ((1 + damping) * step - at.jacobian_times(step)).ravel()

    matrix = LinearOperator((at.residual.size, at.residual.size), matvec=times_matrix, dtype=float)
    shares_left = [0.0]
    step, _ = gmres(
        matrix,
        at.residual.ravel(),
        rtol=_GMRES_TOLERANCE,
        restart=_GMRES_STEPS,
        maxiter=1,
        callback=shares_left.append,
        callback_type="pr_norm",
    )
    return step.reshape(at.residual.shape), shares_left[-1]


def _if_foreseen(
    current: Linearisation, policy: Policy, foreseen: FloatArray, cloud: Cloud, budget: Budget
) -> Linearisation | None:
    """The linearisation at `policy`, if its residual is smaller than before or near the one that was `foreseen`.

    A damped step need not lower the residual, just as time iteration need not.
    """
    trial = next_linearisation(current, policy, cloud, sweep(policy, cloud, current.swept, budget))
    if trial is None:
        return None
    newly_unsolved = current.least_squares.is_used.mean() - trial.least_squares.is_used.mean()
    surprise = min(trial.size, float(np.linalg.norm(trial.residual - foreseen)))
    return trial if surprise < current.size and newly_unsolved <= _MOST_NEWLY_UNSOLVED else None


def _largest_column(coordinates: FloatArray) -> float:
    return float(np.linalg.norm(coordinates, axis=0).max(initial=0))


def take_steps(policy: Policy, cloud: Cloud, damping: float, tolerance: float, budget: Budget) -> Steps:
    """A few of Newton's steps from the `policy`'s expectations, until one is below `tolerance`.

    Args:
        policy: It may have another basis than the cloud's.
        cloud: The points, and the basis of the result.
        damping: δ, for the first step.
        tolerance: Of a step's root mean square over the points, in each term's spread.
        budget: Is charged for the sweeps.
    """
    current = first_linearisation(policy, cloud, sweep(policy, cloud, None, budget))
    change = np.zeros(current.residual.shape)
    good_steps = 0
    bad_steps = 0
    while True:
        step, share_left = _newton_step(current, damping)
        stepped = current.policy_after(step)
        # Damping, or a linear system that is half solved, makes a step shorter than the distance that is left.
        distances = np.linalg.norm(step, axis=0) * (1 + damping / _FIRST_DAMPING) / max(1 - share_left, TINY)
        tolerances = np.maximum(tolerance, np.minimum(current.standard_errors, _LOOSEST_TOLERANCE))
        has_converged = bool((distances < tolerances).all())
        if not has_converged:
            better = _if_foreseen(current, stepped, damping * step, cloud, budget)
            if better is None:
                bad_steps += 1
                if bad_steps <= _MOST_BAD_STEPS:
                    damping = max(_DAMPING_RISE * damping, _FIRST_DAMPING)
                    continue
                if not good_steps:
                    raise Unsettled("Newton's method made no progress on the expectations")
                # What was gained may already lead to other states, and their cloud may be easier.
                return Steps(current.policy, False, _largest_column(step), np.inf, damping, has_stalled=True)
            current = better
        good_steps += 1
        change += step
        damping /= _DAMPING_FALL
        if has_converged or good_steps == _STEPS_ON_A_CLOUD:
            of_choices = np.delete(change, policy.economy.welfare_terms, axis=1)
            return Steps(stepped, has_converged, _largest_column(step), _largest_column(of_choices), damping)
