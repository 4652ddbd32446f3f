"""The transition operator of a policy on a grid, and its ergodic distribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery, stationary, stationary_by_iteration
from creditcycles.papers.cao_alvira.rule import Action, Rule

NEGLIGIBLE = 1e-9  # a probability that counts as none
TOLERATED = 1e-6  # a probability too small to show in any result


class LongRun(NamedTuple):
    """Arrays run over the grid's nodes, and where they concern next quarter, then over its productivity."""

    grids: tuple[Array, Array]  # of the rule's two coordinates
    states: tuple[Array, Array, Array]
    action: Action
    landing: tuple[Array, Array]  # next quarter's coordinates
    chances: Array  # of next quarter's productivity
    operator: sparse.csr_array
    mass: Array

    @property
    def flow(self) -> Array:
        """The probability of each landing point: the distribution before the grid rounds it."""
        return self.mass[:, None] * self.chances

    def span(self, coordinate: int, tail: float = NEGLIGIBLE) -> tuple[float, float]:
        return quantiles(self.landing[coordinate], self.flow, tail)


def quantiles(values: Array, weights: Array, tail: float) -> tuple[float, float]:
    """The interval that leaves out the probability `tail` at each end."""
    low, high = np.quantile(values.ravel(), [tail, 1 - tail], weights=weights.ravel(), method="inverted_cdf")
    return float(low), float(high)


def split(grids: Sequence[Array], points: Sequence[Array], j: Array, states: int) -> sparse.csr_array:
    """A row for each point, which shares it among the nodes around it in its state of productivity."""
    kept = [k for k, grid in enumerate(grids) if len(grid) > 1]
    shares = lottery([grids[k] for k in kept], [points[k] for k in kept])
    columns = shares.indices + np.repeat(j.ravel() * shares.shape[1], np.diff(shares.indptr))
    return sparse.csr_array((shares.data, columns, shares.indptr), shape=(j.size, states * shares.shape[1]))


def expectation(chances: Array, rows: sparse.csr_array) -> sparse.csr_array:
    """Average the rows of each node's successors, with their probabilities."""
    starts = np.arange(len(chances) + 1) * chances.shape[1]
    return sparse.csr_array((chances.ravel(), np.arange(chances.size), starts)) @ rows


def long_run(rule: Rule, grids: tuple[Array, Array]) -> LongRun:
    count = len(rule.setting.a)
    i, first, second = (each.ravel() for each in np.meshgrid(np.arange(count), *grids, indexing="ij"))
    h, b = rule.state_at(i, first, second)
    action = rule.act(i, h, b)
    # A state that is never visited may have no equilibrium. It borrows another's, and must get no mass.
    lost = ~np.isfinite(action).all(axis=0)
    if lost.all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "no market-clearing choice was found at any state")
    action = Action(*(np.where(lost, x[lost.argmin()], x) for x in action))
    following = rule.successors(action)
    landing, chances = rule.locate(*following), rule.setting.transition[i]
    operator = expectation(chances, split(grids, landing, following[0], count))
    fills_in = len(grids[1]) > 1 and len(h) > 2000
    mass = stationary_by_iteration(operator) if fills_in else stationary(operator)
    if mass[lost].sum() > TOLERATED:
        detail = f"no market-clearing choice was found at states of probability {mass[lost].sum():.1e}"
        raise NoEquilibrium(Reason.NOT_CONVERGED, detail)
    return LongRun(grids, (i, h, b), action, landing, chances, operator, mass)


def refuse_slack_constraint(run: LongRun, multiplier: Array, tolerated: float) -> None:
    if (share := run.mass[multiplier < 0].sum()) > tolerated:
        raise NoEquilibrium(
            Reason.CONSTRAINT_SLACK,
            f"the credit multiplier is negative on the ergodic set (probability {share:.2g}, lowest value "
            f"{multiplier[run.mass > NEGLIGIBLE].min():.2g}): there farmers would not borrow up to the "
            "limit, as the model assumes; lower beta_f, sigma or tau",
        )
