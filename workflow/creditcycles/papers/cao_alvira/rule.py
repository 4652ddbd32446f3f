"""What a solution offers, whichever method found it, and all that follows from that.

A state is (i, h, b): the index of productivity, and the land and loan that farmers carry in.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.model import Economy, Sides, costs, economy, log_output, payoffs
from creditcycles.papers.cao_alvira.parameters import Parameters


class Setting(NamedTuple):
    """An economy with its shocks and its ceiling."""

    e: Economy
    a: Array
    transition: Array
    ceiling: Array  # in each state of productivity

    def without_ceiling(self) -> "Setting":
        return self._replace(ceiling=np.full(len(self.a), np.inf))

    def cap(self, i: Array, h: Array, b: Array) -> Array:
        """The most that the ceiling lets a unit of land repay."""
        return self.ceiling[i] * b / h

    def rate(self, i: Array, h: Array, b: Array, q: Array) -> Array:
        """Equations (3) and (12): the lender gets the collateral's value, up to the ceiling."""
        collateral = self.e.kappa * q * h
        binds = self.ceiling[i] * b.real < collateral.real
        return np.where(binds, self.ceiling[i], collateral / np.where(binds, 1, b))


def setting(p: Parameters, calibration: xr.Dataset) -> Setting:
    a = calibration["A"].values
    ceiling = p.usury_rate + p.usury_slope * (a / p.a_f - 1)
    return Setting(economy(p), a, np.ascontiguousarray(calibration["transition"].values), ceiling)


class Action(NamedTuple):
    """A quarter's prices and choices."""

    lambda_f: Array
    lambda_g: Array
    q: Array
    h_next: Array
    b_next: Array
    n_f: Array
    n_g: Array


@dataclass(frozen=True)
class Rule(ABC):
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


def outputs(s: Setting, i: Array, h: Array, n_f: Array, n_g: Array) -> tuple[Array, Array]:
    return (
        np.exp(log_output(s.e.farmer, np.log(s.a[i]), np.log(h), np.log(n_f))),
        np.exp(log_output(s.e.gatherer, s.e.log_a_g, np.log(1 - h), np.log(n_g))),
    )


def euler_equations(s: Setting, i: Array, now: Action, later: Action) -> list[Sides]:
    """The cost and the expected payoff of each position. `later` has next quarter's state last."""
    j, h, b = np.arange(len(s.a)), now.h_next[..., None], now.b_next[..., None]
    y_f, y_g = outputs(s, j, h, later.n_f, later.n_g)
    rate = s.rate(j, h, b, later.q)
    paid = payoffs(s.e, later.lambda_f, later.lambda_g, later.q, y_f / h, y_g / (1 - h), rate, b / h)
    spent = costs(now.lambda_f, now.lambda_g, now.q, now.b_next / now.h_next)
    return [(cost, (s.transition[i] * pay).sum(-1)) for pay, cost in zip(paid, spent, strict=True)]


def euler_error(s: Setting, act: Callable[[Array, Array, Array], Action], i: Array, h: Array, b: Array) -> Array:
    """The largest of the three Euler residuals, with the policy `act` in this quarter and the next."""
    now = act(i, h, b)
    equations = euler_equations(s, i, now, act(*successors(s, now)))
    owned, lent, mortgaged = (payoff / cost - 1 for cost, payoff in equations)
    # Gatherers who lend nothing may find a loan worth less than it costs.
    return np.abs([owned, np.where(now.b_next > 0, lent, np.maximum(lent, 0)), mortgaged]).max(axis=0)


def outcome(rule: Rule, i: Array, h: Array, b: Array, now: Action) -> dict[str, Any]:
    """Every reported variable of a quarter, by its name in `variables.MEANINGS`."""
    s = rule.setting
    y_f, y_g = outputs(s, i, h, now.n_f, now.n_g)
    lambda_next, rate_next = rule.expect(*rule.successors(now))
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
