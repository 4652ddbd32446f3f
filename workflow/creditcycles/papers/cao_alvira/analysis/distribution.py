"""The transition operator of a policy on a grid, and its ergodic distribution."""

from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.moments import interval
from creditcycles.numerics.transition import Transition

from ..equations import Action
from ..solver.policy import Policy, States

NEGLIGIBLE = 1e-9  # a probability that counts as none
TOLERATED = 1e-6  # a probability too small to show in any result


class ErgodicDistribution(NamedTuple):
    """Arrays run over the grid's nodes, and where they concern next quarter, then over its productivity."""

    grids: tuple[FloatArray, FloatArray]  # of the policy's two coordinates
    states: States
    action: Action
    landing: tuple[FloatArray, FloatArray]  # next quarter's coordinates
    transition: Transition
    mass: FloatArray

    @property
    def flow(self) -> FloatArray:
        """The probability of each landing point: the distribution before the grid rounds it."""
        return self.transition.arrivals(self.mass)

    def span(self, coordinate: int, tail: float = NEGLIGIBLE) -> tuple[float, float]:
        """The interval of a coordinate that leaves out the probability `tail` at each end."""
        return interval(self.flow, self.landing[coordinate], tail)


def ergodic_distribution(policy: Policy, grids: tuple[FloatArray, FloatArray]) -> ErgodicDistribution:
    """By Young's lottery, on the product of productivity and `grids` in the policy's two coordinates."""
    count = len(policy.setting.a)
    level, first, second = np.meshgrid(np.arange(count), grids[0], grids[1], indexing="ij")
    i = level.ravel()
    h, b = policy.state_at(i, first.ravel(), second.ravel())
    action = policy.act(i, h, b)
    # A state that is never visited may have no equilibrium. It borrows another's, and must get no mass.
    lost = ~np.isfinite(action).all(axis=0)
    if lost.all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "no market-clearing choice was found at any state")
    action = Action(*(np.where(lost, x[lost.argmin()], x) for x in action))
    following = policy.successors(action)
    landing = policy.locate(*following)
    transition = Transition(policy.setting.transition[i], lottery(grids, landing, following[0], count))
    mass = transition.ergodic(banded=len(grids[1]) == 1)
    if mass[lost].sum() > TOLERATED:
        detail = f"no market-clearing choice was found at states of probability {mass[lost].sum():.1e}"
        raise NoEquilibrium(Reason.NOT_CONVERGED, detail)
    return ErgodicDistribution(grids, (i, h, b), action, landing, transition, mass)


def refuse_slack_constraint(ergodic: ErgodicDistribution, multiplier: FloatArray, tolerated: float) -> None:
    share = ergodic.mass[multiplier < 0].sum()
    if share > tolerated:
        raise NoEquilibrium(
            Reason.CONSTRAINT_SLACK,
            f"the credit multiplier is negative on the ergodic set (probability {share:.2g}, lowest value "
            f"{multiplier[ergodic.mass > NEGLIGIBLE].min():.2g}): there farmers would not borrow up to the "
            "limit, as the model assumes; lower beta_f, sigma or tau",
        )
