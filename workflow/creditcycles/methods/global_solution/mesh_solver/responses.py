"""Generalised impulse responses: mean paths over the ergodic distribution, after a rise or a fall in one shock."""

import numpy as np
from scipy.special import softmax

from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks, surprises
from creditcycles.numerics.arrays import Array

_SHARPNESS = 8.0  # a next state whose innovation is off by one standard deviation counts e^8 times less


def _given(transition: Array, innovations: Array, size: float) -> Array:
    """The chain's chances, given that an innovation has this size: a mix of the nearest outcomes on either side."""
    with np.errstate(divide="ignore"):
        nearness = np.log(transition) - _SHARPNESS * (innovations - size) ** 2
    sides = []
    for on_side in (innovations <= size, innovations > size):
        is_possible = (on_side & (transition > 0)).any(axis=1, keepdims=True)
        sides.append(softmax(np.where(on_side | ~is_possible, nearness, -np.inf), axis=1))
    low, high = ((each * innovations).sum(axis=1, keepdims=True) for each in sides)
    share = np.clip((size - low) / np.maximum(high - low, 1e-300), 0, 1)
    return (1 - share) * sides[0] + share * sides[1]


def responses(run: LongRun, shocks: Shocks, names: list[str], periods: int, sign: int) -> Array:
    """(shock, variable, period) after one standard deviation, against paths on which that shock is zero at first.

    A chain cannot make every move: from its top state it cannot rise. So the paths are scaled to the mean size.
    """
    values = run.values(names).reshape(run.mass.size, -1)
    gaps = surprises(shocks.units, shocks.transition)
    inverse, chances = np.linalg.pinv(shocks.impulses), run.mass.sum(axis=1)
    paths = np.zeros((len(inverse), len(names), periods))
    reached = np.zeros_like(shocks.impulses)
    for k in np.flatnonzero(shocks.impulses.any(axis=0)):
        # Under one if several shocks move the same variable, so that the chain cannot tell them apart.
        spread = np.sqrt(inverse[k] @ shocks.impulses[:, k])
        shocked, calm = (_given(shocks.transition, gaps @ inverse[k] / spread, size) for size in (sign * spread, 0))
        reached[:, k] = np.einsum("i,ij,ijv->v", chances, shocked - calm, gaps)
        change = run.transition.forward(run.mass, shocked - calm)
        for period in range(periods):
            paths[k, :, period], change = change.ravel() @ values, run.transition.forward(change)
    weights = np.eye(len(paths)) + np.linalg.pinv(reached) @ (sign * shocks.impulses - reached)
    return np.tensordot(weights.T, paths, 1)


def innovations(run: LongRun, shocks: Shocks) -> list[Array]:
    """For each shock, the ergodic mass times its innovation. They are made uncorrelated in order, with variance one."""
    weights = run.mass.sum(axis=1)[:, None] * shocks.transition
    found: list[Array] = []
    for each in np.moveaxis(surprises(shocks.units, shocks.transition) @ np.linalg.pinv(shocks.impulses).T, -1, 0):
        own = each - sum(earlier * np.sum(weights * earlier * each) for earlier in found)
        found.append(own / size if (size := np.sqrt(np.sum(weights * own**2))) > 1e-6 else 0 * own)
    return [run.transition.forward(run.mass, shocks.transition * each) for each in found]
