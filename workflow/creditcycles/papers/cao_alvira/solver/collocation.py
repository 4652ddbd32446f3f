"""Collocation on cubic finite elements, with the ceiling's kink for an edge of the mesh.

The unknowns are log λ_f, log λ_g and log q at each node. They solve

    values = T(values),

where T is a step of time iteration: `period_equilibrium.decide` at every node, with next quarter interpolated from
`values`. The algorithm is Newton–Krylov on all nodes at once, with plain time iteration where that stalls.

The mesh's coordinates are

- forgiven, s = max(0, 1 − R̄·b/(κ·q₀·h)): the share of the repayment that the ceiling removes, where q₀ is
  the price of land when it removes none;
- wealth, log(h/(1 − h)) + log(1 + tilt·s): about the log odds of the land that would make farmers as rich
  if no debt were forgiven. Forgiveness acts mostly through their wealth, so at a given wealth policies are flat in s.

Nodes are numbered by productivity, then wealth, then the share forgiven. The edge of the mesh is where s = 0.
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
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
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
from .policy import Policy, States

DEGREE = 3
NEWTON_STEPS = 15  # if it needs more it has stalled on a kink
TIME_ITERATIONS = (15, 100)  # after a first and a second failure of Newton's method
GMRES_STEPS = 300  # a Newton step usually takes under 40
NODE_TOLERANCE_SHARE = 1e-3  # each node is solved this much more exactly than the whole, so that T is smooth
FAST_PROGRESS = 0.01  # the Jacobian is expensive, so it is kept while each step leaves under this share of the residual
# A Newton step aims at this share of the tolerance, but GMRES cuts its residual by a factor within these bounds.
AIM = 0.2
GMRES_TOLERANCES = (1e-3, 0.1)

LinearMap = Callable[[FloatArray], FloatArray]


def _gmres(times: LinearMap, b: FloatArray, tolerance: float) -> FloatArray:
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
    values: FloatArray  # (node, LOG_LAMBDA_F | LOG_LAMBDA_G | LOG_Q)
    choices: FloatArray  # (node, LOG_ODDS | CREDIT): where today's search starts
    tilt: float = 0.0

    @property
    def shape(self) -> tuple[int, int, int]:
        """The number of nodes along productivity, wealth and the share forgiven."""
        return len(self.setting.a), len(self.wealth.nodes), len(self.forgiven.nodes)

    def as_future(self, tolerance: float = EXACT) -> Future:
        """This policy as next quarter, for a kernel that solves today to `tolerance`."""
        return Future(
            log_a=np.log(self.setting.a),
            transition=self.setting.transition,
            ceiling=self.setting.ceiling,
            tilt=self.tilt,
            tolerance=tolerance,
            wealth_breaks=self.wealth.breaks,
            wealth_shapes=self.wealth.shapes,
            forgiven_breaks=self.forgiven.breaks,
            forgiven_shapes=self.forgiven.shapes,
            values=self.values.reshape(*self.shape, VALUES),
        )

    def edge_interpolation(self, i: IntArray, h: FloatArray) -> sparse.csr_array:
        """The matrix from values at the nodes of the edge to values at these holdings of land."""
        return basis([self.wealth], [logit(h)], i, self.shape[0])

    def edge_prices(self, values: FloatArray) -> FloatArray:
        """Log q₀ at the nodes of the edge, out of `values` (node, value)."""
        return values[:: self.shape[2], LOG_Q]

    def _collateral(self, i: IntArray, h: FloatArray) -> FloatArray:
        """κ·q₀: what a unit of land repays when no debt is forgiven."""
        log_q = self.edge_interpolation(i, h) @ self.edge_prices(self.values)
        return self.setting.e.kappa * np.exp(log_q).reshape(h.shape)

    def land_at(self, wealth: FloatArray, forgiven: FloatArray) -> FloatArray:
        return expit(wealth - np.log1p(self.tilt * forgiven))

    def locate(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        forgiven = np.maximum(0, 1 - self.setting.cap(i, h, b) / self._collateral(i, h))
        wealth = logit(h) + np.log1p(self.tilt * forgiven)
        return wealth, forgiven

    def state_at(self, i: IntArray, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
        h = self.land_at(wealth=first, forgiven=second)
        # With nothing forgiven, any loan that takes all the collateral will do. Twice its value is one.
        loan_over_collateral = np.where(second > 0, (1 - second) / self.setting.ceiling[i], 2)
        return h, loan_over_collateral * self._collateral(i, h) * h

    def extent(self) -> tuple[float, float]:
        return self.wealth.breaks[0], self.wealth.breaks[-1]

    def covers(self, i: IntArray, h: FloatArray, b: FloatArray) -> BoolArray:
        wealth, forgiven = self.locate(i, h, b)
        low, high = self.extent()
        return (low <= wealth) & (wealth <= high) & (forgiven <= self.forgiven.breaks[-1])

    def answers(self, i: IntArray, h: FloatArray, b: FloatArray) -> BoolArray:
        """Today's state need not lie on the mesh, as long as all that can follow it do."""
        following = self.successors(self.act(i, h, b))
        return np.asarray(self.covers(*following).all(axis=-1))

    def coordinates(self, wealth: Axis, forgiven: Axis) -> tuple[IntArray, FloatArray, FloatArray]:
        """The index of productivity, the wealth and the share forgiven at each node of a mesh."""
        grids = np.meshgrid(np.arange(self.shape[0]), wealth.nodes, forgiven.nodes, indexing="ij")
        return grids[0].ravel(), grids[1].ravel(), grids[2].ravel()

    def nodes(self) -> States:
        i, wealth, forgiven = self.coordinates(self.wealth, self.forgiven)
        h, b = self.state_at(i, wealth, forgiven)
        return i, h, b

    def interpolation(self, i: IntArray, h: FloatArray, b: FloatArray) -> sparse.csr_array:
        return basis([self.wealth, self.forgiven], self.locate(i, h, b), i, self.shape[0])

    def expect(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        lambda_f = np.exp(self.interpolation(i, h, b) @ self.values[:, LOG_LAMBDA_F]).reshape(h.shape)
        q0 = self._collateral(i, h) / self.setting.e.kappa
        return lambda_f, self.setting.rate(i, h, b, q0)

    def act(self, i: IntArray, h: FloatArray, b: FloatArray) -> Action:
        start = self.interpolation(i, h, b) @ self.choices
        cap = self.setting.cap(i, h, b)
        choices, values = decide(self.setting.e, self.as_future(), i.flatten(), h.flatten(), cap.flatten(), start)
        return self._action(i, h, choices, values)

    def interpolated(self, i: IntArray, h: FloatArray, b: FloatArray) -> Action:
        """The quarter as the one before foresees it."""
        weights = self.interpolation(i, h, b)
        return self._action(i, h, weights @ self.choices, weights @ self.values)

    def _action(self, i: IntArray, h: FloatArray, choices: FloatArray, values: FloatArray) -> Action:
        economy = self.setting.e
        log_odds, credit = choices.T.reshape(-1, *h.shape)
        log_lambda_f, log_lambda_g, log_q = values.T.reshape(-1, *h.shape)
        h_next = expit(log_odds)
        return Action(
            lambda_f=np.exp(log_lambda_f),
            lambda_g=np.exp(log_lambda_g),
            q=np.exp(log_q),
            h_next=h_next,
            b_next=np.maximum(credit, 0) * h_next,
            n_f=np.exp(log_labour(economy.farmer, np.log(self.setting.a[i]), np.log(h), log_lambda_f)),
            n_g=np.exp(log_labour(economy.gatherer, economy.log_a_g, np.log(1 - h), log_lambda_g)),
        )

    def on_mesh(self, wealth: Axis, forgiven: Axis) -> Self:
        """One step of time iteration from this solution, on any mesh. A node that finds no choice is interpolated."""
        i, node_wealth, node_forgiven = self.coordinates(wealth, forgiven)
        h = self.land_at(node_wealth, node_forgiven)
        cap = np.where(node_forgiven > 0, (1 - node_forgiven) * self._collateral(i, h), np.inf)
        weights = basis([self.wealth, self.forgiven], [node_wealth, node_forgiven], i, self.shape[0])
        start = weights @ self.choices
        choices, values = decide(self.setting.e, self.as_future(), i, h, cap, start)
        choices = np.where(np.isnan(choices), start, choices)
        values = np.where(np.isnan(values), weights @ self.values, values)
        return replace(self, wealth=wealth, forgiven=forgiven, values=values, choices=choices)

    def time_iterated(self, steps: int) -> Self:
        policy = self
        for _ in range(steps):
            policy = policy.on_mesh(self.wealth, self.forgiven)
        return policy

    def solved(self, tolerance: float) -> Self:
        """The values that, when expected for next quarter, are also this quarter's.

        Where Newton's method stalls on a kink, time iteration brings it closer.
        """
        policy = self
        for steps in TIME_ITERATIONS:
            with suppress(NoEquilibrium):
                return policy._solved_by_newton(tolerance)
            policy = policy.time_iterated(steps)
        return policy._solved_by_newton(tolerance)

    def _solved_by_newton(self, tolerance: float) -> Self:
        equations = _CollocationEquations(self, tolerance)
        root = newton(
            equations.residuals,
            equations.newton_step,
            self.values,
            tolerance=tolerance,
            max_iterations=NEWTON_STEPS,
            name="the policy functions",
        )
        return replace(
            self,
            values=root.x,
            choices=equations.latest_choices,
            residual=root.residual,
            iterations=self.iterations + root.iterations,
        )


class _CollocationEquations:
    """values − T(values) = 0 on one mesh, as Newton's method asks for it. Values and residuals are (node, value)."""

    def __init__(self, guess: Collocation, tolerance: float) -> None:
        self._guess = guess
        self._economy = guess.setting.e
        self._tolerance = tolerance
        self._i, wealth, self._forgiven = guess.coordinates(guess.wealth, guess.forgiven)
        self._h = guess.land_at(wealth, self._forgiven)
        self._own_price = guess.edge_interpolation(self._i, self._h)
        # The line search may reject the latest values, so searches start from the choices at the last accepted ones.
        self.latest_choices = guess.choices
        self._accepted_choices = guess.choices
        self._jacobian: LinearMap | None = None
        self._last_residual = np.inf

    def _cap(self, values: FloatArray) -> FloatArray:
        """A node fixes the share forgiven, so the most that its land repays moves with the price q₀."""
        q0 = np.exp(self._own_price @ self._guess.edge_prices(values))
        return np.where(self._forgiven > 0, (1 - self._forgiven) * self._economy.kappa * q0, np.inf)

    def residuals(self, values: FloatArray) -> FloatArray:
        future = replace(self._guess, values=values).as_future(max(EXACT, NODE_TOLERANCE_SHARE * self._tolerance))
        self.latest_choices, implied = decide(
            self._economy, future, self._i, self._h, self._cap(values), self._accepted_choices
        )
        return values - implied

    def _linearised(self, values: FloatArray) -> LinearMap:
        """The Jacobian of the residuals, as its action on a change in the values."""
        policy = replace(self._guess, values=values)
        choices = self._accepted_choices
        by_future, by_cap = sensitivities(
            self._economy, policy.as_future(), self._i, self._h, self._cap(values), choices
        )
        land = expit(choices[:, [LOG_ODDS]])
        loan = np.maximum(choices[:, [CREDIT]], 0)
        j, h_next, b_next = np.broadcast_arrays(np.arange(policy.shape[0]), land, loan * land)
        next_values = policy.interpolation(j, h_next, b_next)
        next_price = policy.edge_interpolation(j, h_next)
        future_change = np.empty((*j.shape, LOG_Q0 + 1))

        def times(change: FloatArray) -> FloatArray:
            price_change = policy.edge_prices(change)
            future_change[..., :VALUES] = (next_values @ change).reshape(*j.shape, VALUES)
            future_change[..., LOG_Q0] = (next_price @ price_change).reshape(j.shape)
            through_future = np.einsum("nvjk,njk->nv", by_future, future_change)
            through_cap = by_cap * (self._own_price @ price_change)[:, None]
            return change - through_future - through_cap

        return times

    def newton_step(self, values: FloatArray, residuals: FloatArray) -> FloatArray:
        """The inverse of the Jacobian times the residuals, no more exactly than it takes to reach the tolerance."""
        self._accepted_choices = self.latest_choices
        largest = np.abs(residuals).max()
        if self._jacobian is None or largest > FAST_PROGRESS * self._last_residual:
            self._jacobian = self._linearised(values)
        self._last_residual = largest
        return _gmres(self._jacobian, residuals, np.clip(AIM * self._tolerance / largest, *GMRES_TOLERANCES))
