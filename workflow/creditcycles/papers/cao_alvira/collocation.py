"""Policy functions on a mesh that has the ceiling's kink for an edge, and Newton's method on all nodes.

The mesh's coordinates are

- relief, s = max(0, 1 − R̄·b/(κ·q₀·h)): the share of the repayment that the ceiling removes, where q₀ is
  the price of land when it removes none;
- wealth, log(h/(1 − h)) + log(1 + tilt·s): about the log odds of the land that would make farmers as rich
  without relief. Relief acts mostly through their wealth, so at a given wealth policies are flat in it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import Axis, basis
from creditcycles.numerics.gmres import gmres
from creditcycles.numerics.newton import newton
from creditcycles.papers.cao_alvira.decide import (
    EXACT,
    LOG_LAMBDA_F,
    LOG_Q,
    Future,
    decide,
    sensitivities,
)
from creditcycles.papers.cao_alvira.model import log_labour
from creditcycles.papers.cao_alvira.rule import Action, Rule

DEGREE = 3
NEWTON_STEPS = 15
SWEEPS = (15, 100)


@dataclass(frozen=True)
class Collocation(Rule):
    """Only next quarter is interpolated. Today's equations are solved at the very state that is asked for."""

    wealth: Axis
    relief: Axis
    values: Array  # (node, LOG_LAMBDA_F | LOG_LAMBDA_G | LOG_Q)
    choices: Array  # (node, log odds of land | credit): where today's search starts
    tilt: float = 0.0

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.setting.a), len(self.wealth.nodes), len(self.relief.nodes)

    def _future(self, tolerance: float = EXACT) -> Future:
        s, wealth, relief = self.setting, self.wealth, self.relief
        mesh = (wealth.breaks, wealth.shapes, relief.breaks, relief.shapes)
        return Future(
            np.log(s.a),
            s.transition,
            s.ceiling,
            self.tilt,
            tolerance,
            *mesh,
            self.values.reshape(*self.shape, 3),
        )

    def _along_edge(self, i: Array, h: Array) -> sparse.csr_array:
        return basis([self.wealth], [logit(h)], i, self.shape[0])

    def _on_edge(self, values: Array) -> Array:
        return values[:: self.shape[2], LOG_Q]

    def _collateral(self, i: Array, h: Array) -> Array:
        """κ·q₀: what a unit of land repays without relief."""
        log_q = self._along_edge(i, h) @ self._on_edge(self.values)
        return self.setting.e.kappa * np.exp(log_q).reshape(h.shape)

    def _land(self, wealth: Array, relief: Array) -> Array:
        return expit(wealth - np.log1p(self.tilt * relief))

    def locate(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        relief = np.maximum(0, 1 - self.setting.cap(i, h, b) / self._collateral(i, h))
        return logit(h) + np.log1p(self.tilt * relief), relief

    def state_at(self, i: Array, first: Array, second: Array) -> tuple[Array, Array]:
        h = self._land(first, second)
        # Without relief the size of the loan does not matter, as long as the collateral falls short of it.
        return h, np.where(second > 0, (1 - second) / self.setting.ceiling[i], 2) * self._collateral(i, h) * h

    def extent(self) -> tuple[float, float]:
        return self.wealth.breaks[0], self.wealth.breaks[-1]

    def covers(self, i: Array, h: Array, b: Array) -> Array:
        wealth, relief = self.locate(i, h, b)
        low, high = self.extent()
        return (low <= wealth) & (wealth <= high) & (relief <= self.relief.breaks[-1])

    def answers(self, i: Array, h: Array, b: Array) -> Array:
        """Today's state need not lie on the mesh, as long as all that can follow it do."""
        return np.asarray(self.covers(*self.successors(self.act(i, h, b))).all(axis=-1))

    def _coordinates(self, wealth: Axis, relief: Axis) -> list[Array]:
        grids = np.meshgrid(np.arange(self.shape[0]), wealth.nodes, relief.nodes, indexing="ij")
        return [grid.ravel() for grid in grids]

    def nodes(self) -> tuple[Array, Array, Array]:
        i, wealth, relief = self._coordinates(self.wealth, self.relief)
        return i, *self.state_at(i, wealth, relief)

    def interpolation(self, i: Array, h: Array, b: Array) -> sparse.csr_array:
        return basis([self.wealth, self.relief], self.locate(i, h, b), i, self.shape[0])

    def expect(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        lambda_f = np.exp(self.interpolation(i, h, b) @ self.values[:, LOG_LAMBDA_F]).reshape(h.shape)
        return lambda_f, self.setting.rate(i, h, b, self._collateral(i, h) / self.setting.e.kappa)

    def act(self, i: Array, h: Array, b: Array) -> Action:
        s = self.setting
        start = self.interpolation(i, h, b) @ self.choices
        choices, values = decide(s.e, self._future(), i.flatten(), h.flatten(), s.cap(i, h, b).flatten(), start)
        z, credit = choices.T.reshape(2, *h.shape)
        log_f, log_g, log_q = values.T.reshape(3, *h.shape)
        n_f = np.exp(log_labour(s.e.farmer, np.log(s.a[i]), np.log(h), log_f))
        n_g = np.exp(log_labour(s.e.gatherer, s.e.log_a_g, np.log(1 - h), log_g))
        h_next = expit(z)
        b_next = np.maximum(credit, 0) * h_next
        return Action(np.exp(log_f), np.exp(log_g), np.exp(log_q), h_next, b_next, n_f, n_g)

    def on_mesh(self, wealth: Axis, relief: Axis) -> Self:
        """A guess on another mesh: one step of time iteration from this solution."""
        i, z, s = self._coordinates(wealth, relief)
        h = self._land(z, s)
        cap = np.where(s > 0, (1 - s) * self._collateral(i, h), np.inf)
        weights = basis([self.wealth, self.relief], [z, s], i, self.shape[0])
        start = weights @ self.choices
        choices, values = decide(self.setting.e, self._future(), i, h, cap, start)
        choices = np.where(np.isnan(choices), start, choices)
        values = np.where(np.isnan(values), weights @ self.values, values)
        return replace(self, wealth=wealth, relief=relief, values=values, choices=choices)

    def swept(self, sweeps: int) -> Self:
        """Steps of time iteration. A node that finds no choice keeps its values for that step."""
        rule = self
        for _ in range(sweeps):
            rule = rule.on_mesh(self.wealth, self.relief)
        return rule

    def solved(self, tolerance: float) -> Self:
        """The values that, when expected for next quarter, are also this quarter's.

        Where Newton's method stalls on a kink, time iteration brings it closer.
        """
        rule = self
        for sweeps in SWEEPS:
            with suppress(NoEquilibrium):
                return rule._newton(tolerance)
            rule = rule.swept(sweeps)
        return rule._newton(tolerance)

    def _newton(self, tolerance: float) -> Self:
        e = self.setting.e
        i, z, s = self._coordinates(self.wealth, self.relief)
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
            rule = replace(self, values=values)
            slopes = sensitivities(e, rule._future(), i, h, cap(values), accepted)
            land, loan = expit(accepted[:, :1]), np.maximum(accepted[:, 1:], 0)
            j, h_next, b_next = np.broadcast_arrays(np.arange(self.shape[0]), land, loan * land)
            later, later_price = rule.interpolation(j, h_next, b_next), self._along_edge(j, h_next)
            nudges = np.empty((len(h), self.shape[0] + 1, 4))

            def times(change: Array) -> Array:
                price = self._on_edge(change)
                nudges[:, :-1, :3] = (later @ change).reshape(len(h), -1, 3)
                nudges[:, :-1, 3] = (later_price @ price).reshape(len(h), -1)
                nudges[:, -1, 0] = own_price @ price
                return change - np.einsum("nvk,nk->nv", slopes, nudges.reshape(len(h), -1)[:, :-3])

            return times

        def direction(values: Array, gaps: Array) -> Array:
            nonlocal accepted, jacobian, previous
            accepted, largest = latest, np.abs(gaps).max()
            # A Jacobian that has just gained two digits will do so again.
            if jacobian is None or largest > 0.01 * previous:
                jacobian = linearised(values)
            previous = largest
            return gmres(jacobian, gaps, np.clip(0.2 * tolerance / largest, 1e-3, 0.1))[0]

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
