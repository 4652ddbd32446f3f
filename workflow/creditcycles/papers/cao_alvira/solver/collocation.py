"""Policy functions on a mesh that has the ceiling's kink for an edge, and Newton's method on all nodes.

The mesh's coordinates are

- forgiven, s = max(0, 1 − R̄·b/(κ·q₀·h)): the share of the repayment that the ceiling removes, where q₀ is
  the price of land when it removes none;
- wealth, log(h/(1 − h)) + log(1 + tilt·s): about the log odds of the land that would make farmers as rich
  if no debt were forgiven. Forgiveness acts mostly through their wealth, so at a given wealth policies are flat in s.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gcrotmk
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import Axis, basis
from creditcycles.numerics.newton import newton

from ..equations import Action, log_labour
from .period_equilibrium import (
    CREDIT,
    EXACT,
    LOG_LAMBDA_F,
    LOG_ODDS,
    LOG_Q,
    LOG_Q0,
    VALUES,
    Future,
    decide,
    sensitivities,
)
from .policy import Policy

DEGREE = 3
NEWTON_STEPS = 15
SWEEPS = (15, 100)  # of time iteration, after a first and a second failure of Newton's method
GMRES_STEPS = 300  # a Newton step usually takes under 40


def _gmres(times: Callable[[Array], Array], b: Array, tolerance: float) -> Array:
    """An x whose residual in times(x) = b is `tolerance` of b, or else the nearest. Newton's line search judges it."""
    matrix = LinearOperator((b.size, b.size), lambda x: times(x.reshape(b.shape)).ravel(), dtype=float)
    # With no vectors recycled, GCROT is GMRES. It spends far less time in its loop than SciPy's function of that name.
    x, _ = gcrotmk(matrix, b.ravel(), rtol=tolerance, m=GMRES_STEPS, k=0, maxiter=1)
    return x.reshape(b.shape)


@dataclass(frozen=True)
class Collocation(Policy):
    """Only next quarter is interpolated. Today's equations are solved at the very state that is asked for."""

    wealth: Axis
    forgiven: Axis
    values: Array  # (node, LOG_LAMBDA_F | LOG_LAMBDA_G | LOG_Q)
    choices: Array  # (node, LOG_ODDS | CREDIT): where today's search starts
    tilt: float = 0.0

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.setting.a), len(self.wealth.nodes), len(self.forgiven.nodes)

    def _future(self, tolerance: float = EXACT) -> Future:
        s, wealth, forgiven = self.setting, self.wealth, self.forgiven
        mesh = (wealth.breaks, wealth.shapes, forgiven.breaks, forgiven.shapes)
        return Future(
            np.log(s.a), s.transition, s.ceiling, self.tilt, tolerance, *mesh, self.values.reshape(*self.shape, VALUES)
        )

    def _along_edge(self, i: Array, h: Array) -> sparse.csr_array:
        return basis([self.wealth], [logit(h)], i, self.shape[0])

    def _on_edge(self, values: Array) -> Array:
        return values[:: self.shape[2], LOG_Q]

    def _collateral(self, i: Array, h: Array) -> Array:
        """κ·q₀: what a unit of land repays when no debt is forgiven."""
        log_q = self._along_edge(i, h) @ self._on_edge(self.values)
        return self.setting.e.kappa * np.exp(log_q).reshape(h.shape)

    def _land(self, wealth: Array, forgiven: Array) -> Array:
        return expit(wealth - np.log1p(self.tilt * forgiven))

    def locate(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        forgiven = np.maximum(0, 1 - self.setting.cap(i, h, b) / self._collateral(i, h))
        return logit(h) + np.log1p(self.tilt * forgiven), forgiven

    def state_at(self, i: Array, first: Array, second: Array) -> tuple[Array, Array]:
        h = self._land(first, second)
        # With nothing forgiven, any loan that takes all the collateral will do. Twice its value is one.
        return h, np.where(second > 0, (1 - second) / self.setting.ceiling[i], 2) * self._collateral(i, h) * h

    def extent(self) -> tuple[float, float]:
        return self.wealth.breaks[0], self.wealth.breaks[-1]

    def covers(self, i: Array, h: Array, b: Array) -> Array:
        wealth, forgiven = self.locate(i, h, b)
        low, high = self.extent()
        return (low <= wealth) & (wealth <= high) & (forgiven <= self.forgiven.breaks[-1])

    def answers(self, i: Array, h: Array, b: Array) -> Array:
        """Today's state need not lie on the mesh, as long as all that can follow it do."""
        return np.asarray(self.covers(*self.successors(self.act(i, h, b))).all(axis=-1))

    def _coordinates(self, wealth: Axis, forgiven: Axis) -> list[Array]:
        grids = np.meshgrid(np.arange(self.shape[0]), wealth.nodes, forgiven.nodes, indexing="ij")
        return [grid.ravel() for grid in grids]

    def nodes(self) -> tuple[Array, Array, Array]:
        i, wealth, forgiven = self._coordinates(self.wealth, self.forgiven)
        return i, *self.state_at(i, wealth, forgiven)

    def interpolation(self, i: Array, h: Array, b: Array) -> sparse.csr_array:
        return basis([self.wealth, self.forgiven], self.locate(i, h, b), i, self.shape[0])

    def expect(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        lambda_f = np.exp(self.interpolation(i, h, b) @ self.values[:, LOG_LAMBDA_F]).reshape(h.shape)
        return lambda_f, self.setting.rate(i, h, b, self._collateral(i, h) / self.setting.e.kappa)

    def act(self, i: Array, h: Array, b: Array) -> Action:
        start, cap = self.interpolation(i, h, b) @ self.choices, self.setting.cap(i, h, b).flatten()
        return self._action(i, h, *decide(self.setting.e, self._future(), i.flatten(), h.flatten(), cap, start))

    def interpolated(self, i: Array, h: Array, b: Array) -> Action:
        """The quarter as the one before foresees it."""
        weights = self.interpolation(i, h, b)
        return self._action(i, h, weights @ self.choices, weights @ self.values)

    def _action(self, i: Array, h: Array, choices: Array, values: Array) -> Action:
        s = self.setting
        z, credit = choices.T.reshape(-1, *h.shape)
        log_f, log_g, log_q = values.T.reshape(-1, *h.shape)
        n_f = np.exp(log_labour(s.e.farmer, np.log(s.a[i]), np.log(h), log_f))
        n_g = np.exp(log_labour(s.e.gatherer, s.e.log_a_g, np.log(1 - h), log_g))
        h_next = expit(z)
        return Action(np.exp(log_f), np.exp(log_g), np.exp(log_q), h_next, np.maximum(credit, 0) * h_next, n_f, n_g)

    def on_mesh(self, wealth: Axis, forgiven: Axis) -> Self:
        """A guess on another mesh: one step of time iteration from this solution."""
        i, z, s = self._coordinates(wealth, forgiven)
        h = self._land(z, s)
        cap = np.where(s > 0, (1 - s) * self._collateral(i, h), np.inf)
        weights = basis([self.wealth, self.forgiven], [z, s], i, self.shape[0])
        start = weights @ self.choices
        choices, values = decide(self.setting.e, self._future(), i, h, cap, start)
        choices = np.where(np.isnan(choices), start, choices)
        values = np.where(np.isnan(values), weights @ self.values, values)
        return replace(self, wealth=wealth, forgiven=forgiven, values=values, choices=choices)

    def swept(self, sweeps: int) -> Self:
        """Steps of time iteration. A node that finds no choice keeps its values for that step."""
        policy = self
        for _ in range(sweeps):
            policy = policy.on_mesh(self.wealth, self.forgiven)
        return policy

    def solved(self, tolerance: float) -> Self:
        """The values that, when expected for next quarter, are also this quarter's.

        Where Newton's method stalls on a kink, time iteration brings it closer.
        """
        policy = self
        for sweeps in SWEEPS:
            with suppress(NoEquilibrium):
                return policy._newton(tolerance)
            policy = policy.swept(sweeps)
        return policy._newton(tolerance)

    def _newton(self, tolerance: float) -> Self:
        e = self.setting.e
        i, z, s = self._coordinates(self.wealth, self.forgiven)
        h = self._land(z, s)
        own_price = self._along_edge(i, h)
        accepted = latest = self.choices
        jacobian: Callable[[Array], Array] | None = None
        previous = np.inf

        def cap(values: Array) -> Array:
            return np.where(s > 0, (1 - s) * e.kappa * np.exp(own_price @ self._on_edge(values)), np.inf)

        def residuals(values: Array) -> Array:
            nonlocal latest
            future = replace(self, values=values)._future(max(EXACT, 1e-3 * tolerance))
            latest, implied = decide(e, future, i, h, cap(values), accepted)
            return values - implied

        def linearised(values: Array) -> Callable[[Array], Array]:
            """The Jacobian of the residuals, as its action on a change in the values."""
            policy = replace(self, values=values)
            by_future, by_cap = sensitivities(e, policy._future(), i, h, cap(values), accepted)
            land, loan = expit(accepted[:, [LOG_ODDS]]), np.maximum(accepted[:, [CREDIT]], 0)
            j, h_next, b_next = np.broadcast_arrays(np.arange(self.shape[0]), land, loan * land)
            later, later_price = policy.interpolation(j, h_next, b_next), self._along_edge(j, h_next)
            future = np.empty((*j.shape, LOG_Q0 + 1))

            def times(change: Array) -> Array:
                price = self._on_edge(change)
                future[..., :VALUES] = (later @ change).reshape(*j.shape, VALUES)
                future[..., LOG_Q0] = (later_price @ price).reshape(j.shape)
                return change - np.einsum("nvjk,njk->nv", by_future, future) - by_cap * (own_price @ price)[:, None]

            return times

        def direction(values: Array, gaps: Array) -> Array:
            nonlocal accepted, jacobian, previous
            accepted, largest = latest, np.abs(gaps).max()
            # The Jacobian is expensive, so it is kept for as long as each step cuts the residual a hundredfold.
            if jacobian is None or largest > 0.01 * previous:
                jacobian = linearised(values)
            previous = largest
            # A step is solved for no more exactly than it takes to reach the tolerance.
            return _gmres(jacobian, gaps, np.clip(0.2 * tolerance / largest, 1e-3, 0.1))

        root = newton(
            residuals,
            direction,
            self.values,
            tolerance=tolerance,
            max_iterations=NEWTON_STEPS,
            name="the policy functions",
        )
        steps = self.iterations + root.iterations
        return replace(self, values=root.x, choices=latest, residual=root.residual, iterations=steps)
