"""What a policy offers, whichever method found it, and all that follows from that.

A state is the index i of productivity, with the land h and the loan b that farmers carry in.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

from ..equations import EULER_EQUATIONS, Action, Setting, outputs, residuals

States = tuple[IntArray, FloatArray, FloatArray]  # i, h and b


@dataclass(frozen=True)
class Policy(ABC):
    """Policy functions. Each method takes arrays of one shape and returns arrays of that shape."""

    setting: Setting
    residual: float = field(default=np.nan, kw_only=True)
    iterations: int = field(default=0, kw_only=True)

    @abstractmethod
    def act(self, i: IntArray, h: FloatArray, b: FloatArray) -> Action:
        """The quarter's prices and choices."""

    @abstractmethod
    def expect(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        """λ_f and the loan rate, as the quarter before foresees them."""

    @abstractmethod
    def covers(self, i: IntArray, h: FloatArray, b: FloatArray) -> BoolArray:
        """Whether a state lies on the mesh."""

    @abstractmethod
    def locate(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Two coordinates in which a rectangle fits the ergodic set closely."""

    @abstractmethod
    def state_at(self, i: IntArray, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The land and loan that have those coordinates."""

    @abstractmethod
    def extent(self) -> tuple[float, float]:
        """The ends of the mesh in the first of those coordinates."""

    @abstractmethod
    def nodes(self) -> States:
        """The states at the mesh's nodes."""

    @abstractmethod
    def interpolation(self, i: IntArray, h: FloatArray, b: FloatArray) -> sparse.csr_array:
        """The matrix from values at the nodes to values at these states."""

    def answers(self, i: IntArray, h: FloatArray, b: FloatArray) -> BoolArray:
        """Whether `act` can be trusted at a state."""
        return self.covers(i, h, b)

    def successors(self, action: Action) -> States:
        return successors(self.setting, action)


def successors(setting: Setting, action: Action) -> States:
    """The states that can follow, along a new last axis."""
    j, h, b = np.broadcast_arrays(np.arange(len(setting.a)), action.h_next[..., None], action.b_next[..., None])
    return j, h, b


def euler_error(
    setting: Setting,
    act: Callable[[IntArray, FloatArray, FloatArray], Action],
    i: IntArray,
    h: FloatArray,
    b: FloatArray,
) -> FloatArray:
    """The largest of the three Euler residuals, with the policy `act` in this quarter and the next."""
    now = act(i, h, b)
    later = act(*successors(setting, now))
    missed = residuals(setting, i, h, b, now, later)
    # Each error is the payoff over the cost, less one.
    owned, lent, mortgaged = (1 / (1 + missed[name]) - 1 for name in EULER_EQUATIONS)
    # Gatherers who lend nothing may find a loan worth less than it costs.
    lent = np.where(now.b_next > 0, lent, np.maximum(lent, 0))
    return np.abs([owned, lent, mortgaged]).max(axis=0)


def outcome(policy: Policy, i: IntArray, h: FloatArray, b: FloatArray, now: Action) -> dict[str, FloatArray]:
    """Every reported variable of a quarter, by its name in `VARIABLES`."""
    setting = policy.setting
    economy = setting.e
    y_f, y_g = outputs(setting, i, h, now.n_f, now.n_g)
    lambda_next, rate_next = policy.expect(*policy.successors(now))
    chances = setting.transition[i]
    phi = economy.farmer.beta * (chances * lambda_next * rate_next).sum(-1)
    return {
        "q": now.q,
        "h_next": now.h_next,
        "b_next": now.b_next,
        "R": setting.rate(i, h, b, now.q),
        "c_f": now.lambda_f ** (-1 / economy.tau),
        "c_g": now.lambda_g ** (-1 / economy.tau),
        "n_f": now.n_f,
        "n_g": now.n_g,
        "Y_f": y_f,
        "Y_g": y_g,
        "Y": y_f + y_g,
        "lambda_g": now.lambda_g,
        "phi": phi,
        "mu": (now.lambda_f - phi) / (chances * rate_next).sum(-1),
        "slack": now.lambda_g * h * np.maximum(0, economy.kappa * now.q - setting.cap(i, h, b)),
        "informal_rate": now.lambda_f / (economy.farmer.beta * (chances * lambda_next).sum(-1)),
    }
