"""The paper's method (section 3): bilinear elements in (h, b), Galerkin weights and Newton's method.

The paper's seventh function, Φ, enters no other equation, so it is computed afterwards from its definition.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import Axis, basis, lagrange, quadrature
from creditcycles.numerics.newton import jacobian, newton

from ..equations import Action, Setting, outputs, residuals
from .policy import Policy

FUNCTIONS = ("lambda_g", "q", "h_next", "b_next", "n_f", "n_g")
GAUSS_POINTS = 2
NEWTON_STEPS = 30
SHORTEST_STEP = 0.05


def _action(s: Setting, i: Array, h: Array, functions: Array) -> Action:
    """Equations (31), (34) and (35): farmers consume what gatherers leave."""
    lambda_g, q, h_next, b_next, n_f, n_g = functions
    c_f = sum(outputs(s, i, h, n_f, n_g)) - lambda_g ** (-1 / s.e.tau)
    return Action(np.exp(-s.e.tau * np.log(c_f)), lambda_g, q, h_next, b_next, n_f, n_g)


def _residuals(s: Setting, i: Array, h: Array, b: Array, today: Array, tomorrow: Array) -> Array:
    """Labour (22, 23), the farmers' budget (11, 32) and the Euler equations (24 to 27), free of units."""
    now = _action(s, i, h, today)
    later = _action(s, np.arange(len(s.a)), now.h_next[..., None], tomorrow)
    # `_action` has already cleared the goods market.
    return np.array([gap for name, gap in residuals(s, i, h, b, now, later).items() if name != "goods market"])


def _chain(slopes: Array, interpolation: sparse.csr_array) -> sparse.csr_array:
    """From slopes (equation, input, point) in interpolated values to slopes in the coefficients."""
    points = np.arange(slopes.shape[-1] + 1)
    blocks = sparse.bsr_array((np.ascontiguousarray(slopes.transpose(2, 0, 1)), points[:-1], points))
    return blocks.tocsr() @ sparse.kron(interpolation, sparse.eye_array(len(FUNCTIONS)), format="csr")


@dataclass(frozen=True)
class Galerkin(Policy):
    land: Axis
    loan: Axis
    coefficients: Array  # (node, FUNCTIONS)

    def _grid(self, h: Array, b: Array) -> tuple[Array, Array, Array]:
        i, h, b = (each.ravel() for each in np.meshgrid(np.arange(len(self.setting.a)), h, b, indexing="ij"))
        return i, h, b

    def nodes(self) -> tuple[Array, Array, Array]:
        return self._grid(self.land.nodes, self.loan.nodes)

    def interpolation(self, i: Array, h: Array, b: Array) -> sparse.csr_array:
        return basis([self.land, self.loan], [h, b], i, len(self.setting.a))

    def _functions(self, i: Array, h: Array, b: Array) -> Array:
        return (self.interpolation(i, h, b) @ self.coefficients).T.reshape(-1, *h.shape)

    def act(self, i: Array, h: Array, b: Array) -> Action:
        with np.errstate(invalid="ignore"):
            return _action(self.setting, i, h, self._functions(i, h, b))

    def expect(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        action = self.act(i, h, b)
        return action.lambda_f, self.setting.rate(i, h, b, action.q)

    def extent(self) -> tuple[float, float]:
        return logit(self.land.nodes[0]), logit(self.land.nodes[-1])

    def covers(self, i: Array, h: Array, b: Array) -> Array:
        land, loan = self.land.nodes, self.loan.nodes
        return (land[0] <= h) & (h <= land[-1]) & (loan[0] <= b) & (b <= loan[-1])

    def locate(self, i: Array, h: Array, b: Array) -> tuple[Array, Array]:
        return logit(h), b / h

    def state_at(self, i: Array, first: Array, second: Array) -> tuple[Array, Array]:
        return expit(first), second * expit(first)

    def solved(self, tolerance: float) -> Self:
        """Equations (48) to (50)."""
        s, states = self.setting, len(self.setting.a)
        (h, h_weights), (b, b_weights) = (quadrature(axis, GAUSS_POINTS) for axis in (self.land, self.loan))
        i, h, b = self._grid(h, b)
        here = self.interpolation(i, h, b)
        weighted = here.T @ sparse.diags_array(np.tile(np.outer(h_weights, b_weights).ravel(), states))
        average = sparse.diags_array(1 / weighted.sum(axis=1)) @ weighted

        def following(today: Array) -> tuple[Array, Array, Array]:
            return self.successors(_action(s, i, h, today))

        def pointwise(policy: Galerkin, today: Array) -> Array:
            return _residuals(s, i, h, b, today, policy._functions(*following(today)))

        def weighted_residuals(coefficients: Array) -> Array:
            return average @ pointwise(replace(self, coefficients=coefficients), (here @ coefficients).T).T

        def direction(coefficients: Array, gaps: Array) -> Array:
            policy, today = replace(self, coefficients=coefficients), (here @ coefficients).T
            there = self.interpolation(*following(today))

            def given_tomorrow(x: Array) -> Array:
                tomorrow = np.moveaxis(x.reshape(states, len(FUNCTIONS), *x.shape[1:]), 0, -1)
                return _residuals(s, i, h, b, np.repeat(today[:, None], len(x), axis=1), tomorrow)

            by_today = jacobian(lambda x: pointwise(policy, x), today)
            by_tomorrow = jacobian(given_tomorrow, (there @ coefficients).reshape(len(h), -1).T)
            slopes = _chain(by_today, here) + _chain(by_tomorrow, there)
            matrix = sparse.kron(average, sparse.eye_array(len(FUNCTIONS)), format="csr") @ slopes
            try:
                return splu(matrix.tocsc()).solve(gaps.ravel()).reshape(gaps.shape)
            except RuntimeError as singular:
                raise np.linalg.LinAlgError from singular

        root = newton(
            weighted_residuals,
            direction,
            self.coefficients,
            tolerance=tolerance,
            max_iterations=NEWTON_STEPS,
            name="the Galerkin equations",
        )
        steps = self.iterations + root.iterations
        return replace(self, coefficients=root.x, residual=root.residual, iterations=steps)


def equilibrium(
    s: Setting, steady: xr.Dataset, mesh_h: tuple[float, ...], mesh_b: tuple[float, ...], tolerance: float
) -> tuple[Galerkin, Galerkin]:
    """The solution, and the one without a ceiling that it starts from.

    A mesh that does not hold the steady state in its middle half is stretched until it does.
    """
    star = {str(name): float(value) for name, value in steady.items()}
    land, loans = np.array(mesh_h), np.array(mesh_b)
    if not _central(star["h"], land):
        land = expit(logit(land) + logit(star["h"]) - logit(np.median(land)))
    if not _central(star["b"], loans):
        loans *= star["b"] / np.median(loans)
    empty = Galerkin(s.without_ceiling(), lagrange(land, 1), lagrange(loans, 1), np.empty(0))
    i, h, _ = empty.nodes()
    # Farmers keep their land, all work as in the steady state, and each consumes the same share of output.
    n_f, n_g, q = (np.full_like(h, star[name]) for name in ("n_f", "n_g", "q"))
    c_g = outputs(s, i, h, n_f, n_g)[1] * star["c_g"] / star["Y_g"]
    guess = np.column_stack([c_g**-s.e.tau, q, h, h * star["b"] / star["h"], n_f, n_g])
    free = replace(empty, coefficients=guess).solved(tolerance)
    return _lower_ceiling(free, s, tolerance), free


def _central(x: float, nodes: Array) -> bool:
    return abs(x - (nodes[0] + nodes[-1]) / 2) <= (nodes[-1] - nodes[0]) / 4


def _lower_ceiling(free: Galerkin, target: Setting, tolerance: float) -> Galerkin:
    """Bring the ceiling down from where it binds nowhere: at once if that works, else in steps."""
    height = max(free.expect(*free.nodes())[1].max() - target.ceiling.min(), 0)
    policy, left, step = free, 1.0, 1.0
    while left > 0:
        step = min(step, left)
        # The steps shorten towards the target, since the last basis points change the economy most.
        trial = target._replace(ceiling=target.ceiling + height * (left - step) ** 2)
        try:
            policy = replace(policy, setting=trial).solved(tolerance)
        except NoEquilibrium as failure:
            step /= 2
            if step < SHORTEST_STEP:
                raise NoEquilibrium(
                    Reason.NOT_CONVERGED,
                    f"at a ceiling of {trial.ceiling.mean():.4f}, {failure.detail}; a mesh in (h, b) cannot "
                    "follow a ceiling that binds on much of it, so use the method 'converged'",
                ) from None
        else:
            left, step = left - step, 1.5 * step
    return policy
