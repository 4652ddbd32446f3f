"""What a solution offers, whichever method found it, and all that follows from that."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from creditcycles.numerics.arrays import Array

from ..equations import EULER_EQUATIONS, Action, Setting, outputs, residuals


@dataclass(frozen=True)
class Policy(ABC):
    """Policy functions. Each method takes arrays of one shape and returns arrays of that shape."""

    setting: Setting
    residual: float = field(default=np.nan, kw_only=True)
    iterations: int = field(default=0, kw_only=True)

    @abstractmethod
    def act(self, i: Array, h: Array, b: Array) -> Action: ...

    @abstractmethod
    def expect(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        """λ_f and the loan rate, as the quarter before foresees them."""

    @abstractmethod
    def covers(self, i: Array, h: Array, b: Array) -> Array:
        """Whether a state lies on the mesh."""

    @abstractmethod
    def locate(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        """Two coordinates in which a rectangle fits the ergodic set closely."""

    @abstractmethod
    def state_at(self, i: Array, first: Array, second: Array) -> tuple[Array, Array]:
        """The land and loan that have those coordinates."""

    @abstractmethod
    def extent(self) -> tuple[float, float]:
        """The ends of the mesh in the first of those coordinates."""

    @abstractmethod
    def nodes(self) -> tuple[Array, Array, Array]:
        """The states at the mesh's nodes."""

    @abstractmethod
    def interpolation(self, i: Array, h: Array, b: Array) -> sparse.csr_array:
        """The matrix from values at the nodes to values at these states."""

    def answers(self, i: Array, h: Array, b: Array) -> Array:
        """Whether `act` can be trusted at a state."""
        return self.covers(i, h, b)

    def successors(self, action: Action) -> tuple[Array, Array, Array]:
        return successors(self.setting, action)


def successors(s: Setting, action: Action) -> tuple[Array, Array, Array]:
    """The states that can follow, along a new last axis."""
    j, h, b = np.broadcast_arrays(np.arange(len(s.a)), action.h_next[..., None], action.b_next[..., None])
    return j, h, b


def euler_error(s: Setting, act: Callable[[Array, Array, Array], Action], i: Array, h: Array, b: Array) -> Array:
    """The largest of the three Euler residuals, with the policy `act` in this quarter and the next."""
    now = act(i, h, b)
    missed = residuals(s, i, h, b, now, act(*successors(s, now)))
    owned, lent, mortgaged = (1 / (1 + missed[name]) - 1 for name in EULER_EQUATIONS)  # payoff over cost, less one
    # Gatherers who lend nothing may find a loan worth less than it costs.
    return np.abs([owned, np.where(now.b_next > 0, lent, np.maximum(lent, 0)), mortgaged]).max(axis=0)


def outcome(policy: Policy, i: Array, h: Array, b: Array, now: Action) -> dict[str, Any]:
    """Every reported variable of a quarter, by its name in `VARIABLES`."""
    s = policy.setting
    y_f, y_g = outputs(s, i, h, now.n_f, now.n_g)
    lambda_next, rate_next = policy.expect(*policy.successors(now))
    chances = s.transition[i]
    phi = s.e.farmer.beta * (chances * lambda_next * rate_next).sum(-1)
    return {
        "q": now.q,
        "h_next": now.h_next,
        "b_next": now.b_next,
        "R": s.rate(i, h, b, now.q),
        "c_f": now.lambda_f ** (-1 / s.e.tau),
        "c_g": now.lambda_g ** (-1 / s.e.tau),
        "n_f": now.n_f,
        "n_g": now.n_g,
        "Y_f": y_f,
        "Y_g": y_g,
        "Y": y_f + y_g,
        "lambda_g": now.lambda_g,
        "phi": phi,
        "mu": (now.lambda_f - phi) / (chances * rate_next).sum(-1),
        "slack": now.lambda_g * h * np.maximum(0, s.e.kappa * now.q - s.cap(i, h, b)),
        "informal_rate": now.lambda_f / (s.e.farmer.beta * (chances * lambda_next).sum(-1)),
    }
