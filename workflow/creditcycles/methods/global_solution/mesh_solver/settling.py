"""Whether the results have stopped moving, from one mesh or chain to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution, ErgodicMoments
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.distribution import lottery

SETTLED_MOMENTS = 0.01  # the most that a mean or a standard deviation may move, in standard deviations
SETTLED_BINDING = 0.002  # the same for a binding frequency
_MUCH_MASS = 0.02  # more than a coarse cell holds of a distribution's smooth tail

# A multiplier is often zero or has rare spikes. It is judged by its constraint's frequency, and not by its moments.
_SPIKY_KURTOSIS = 20
_OFTEN_ZERO = 0.01
_SD_WITHOUT_RISK = 1e-3  # of a variable's size. It stands in where all spread is that of sharing between nodes


class Settling(NamedTuple):
    """How far the results moved from the solution before. With none before, that is infinitely far."""

    moments: float = np.inf  # the largest move of a mean or a standard deviation, in standard deviations
    binding: float = np.inf  # the largest move of a binding frequency
    least_settled: str = ""  # the variable whose moments moved most

    @property
    def is_settled(self) -> bool:
        return self.moments <= SETTLED_MOMENTS and self.binding <= SETTLED_BINDING


NOTHING_TO_REFINE = Settling(0.0, 0.0)


def _must_settle(ergodic: ErgodicDistribution, names: Sequence[str], moments: ErgodicMoments) -> BoolArray:
    """The variables that move, but for those that are like multipliers. A state always counts."""
    values = ergodic.values(names)
    mass = ergodic.mass.ravel()
    squares = (values - moments.mean) ** 2
    is_spiky = mass @ squares**2 > _SPIKY_KURTOSIS * moments.sd**4
    is_often_zero = mass @ (values == 0) >= _OFTEN_ZERO
    is_state = np.isin(names, ergodic.economy.form.carried)
    return (moments.sd > 0) & (is_state | ~(is_spiky | is_often_zero))


def _hidden_by_the_mesh(ergodic: ErgodicDistribution, frequencies: FloatArray) -> float:
    """How far a frequency of about zero or one may yet move, because much mass lies in the cells that hold its kink.

    Where the economy creeps up to a limit, coarse meshes can all stop it just short, and agree that it never binds.
    """
    policy = ergodic.policy
    frequencies = frequencies[: len(ergodic.economy.form.constraints)]
    is_extreme = np.minimum(frequencies, 1 - frequencies) <= SETTLED_BINDING
    if not is_extreme.any() or not policy.mesh.axes:
        return 0.0
    shares = lottery(policy.mesh.axes, list(policy.mesh.coordinates(ergodic.mesh.states).T))
    blurred = np.einsum("zn,znc->c", ergodic.mass @ shares, ergodic.economy.binds(policy.unknowns))
    gap = float(np.abs(blurred - frequencies)[is_extreme].max())
    return gap if gap > _MUCH_MASS else 0.0


def settling_of(
    ergodic: ErgodicDistribution, names: Sequence[str], before: ErgodicMoments | None, after: ErgodicMoments
) -> Settling:
    """`after` are the moments of these `names` under `ergodic`."""
    if before is None:
        return Settling(least_settled=names[0])
    must_settle = _must_settle(ergodic, names, after)
    gaps = np.maximum(np.abs(after.mean - before.mean), np.abs(after.sd - before.sd))
    sd = after.sd
    if ergodic.economy.chain.size == 1:
        sd = np.maximum(sd, _SD_WITHOUT_RISK * ergodic.scale_of(names))
    moves = np.divide(gaps, sd, out=np.zeros_like(gaps), where=must_settle)
    binding_moves = np.abs((after.binding - before.binding).sum(axis=0))
    binding_moves = np.maximum(binding_moves, _hidden_by_the_mesh(ergodic, after.binding.sum(axis=0)))
    return Settling(float(moves.max()), float(binding_moves.max()), names[int(moves.argmax())])
