"""The paper's method (section 3): bilinear elements in (h, b), Galerkin weights and Newton's method.

The unknowns are six functions at each node of the mesh. For each node's shape function ψ and each equation's
residual r, they solve

    ∫ ψ(h, b)·r(h, b) dh db = 0,

with the integral by Gauss–Legendre quadrature. The ceiling is brought in by continuation from the economy without one.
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
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray, IntArray
from creditcycles.numerics.elements import Axis, basis, lagrange, quadrature
from creditcycles.numerics.newton import jacobian, newton

from ..equations import Action, Setting, outputs, residuals
from .policy import Policy, States

FUNCTIONS = ("lambda_g", "q", "h_next", "b_next", "n_f", "n_g")
GAUSS_POINTS = 2  # along each side of an element
NEWTON_STEPS = 30
# The continuation in the ceiling. Steps are shares of the whole way.
SHORTEST_STEP = 0.05
STEP_GROWTH = 1.5  # after a step that worked


def _action(setting: Setting, i: IntArray, h: FloatArray, functions: Array) -> Action:
    """Equations (31), (34) and (35): farmers consume what gatherers leave. `functions` may carry a complex step."""
    lambda_g, q, h_next, b_next, n_f, n_g = functions
    y_f, y_g = outputs(setting, i, h, n_f, n_g)
    c_f = y_f + y_g - lambda_g ** (-1 / setting.e.tau)
    lambda_f = np.exp(-setting.e.tau * np.log(c_f))
    return Action(lambda_f, lambda_g, q, h_next, b_next, n_f, n_g)


def _residuals(setting: Setting, i: IntArray, h: FloatArray, b: FloatArray, today: Array, tomorrow: Array) -> Array:
    """Labour (22, 23), the farmers' budget (11, 32) and the Euler equations (24 to 27), free of units.

    `today` is (function, point), `tomorrow` is (function, point, next productivity), and the result (equation, point).
    """
    now = _action(setting, i, h, today)
    later = _action(setting, np.arange(len(setting.a)), now.h_next[..., None], tomorrow)
    gaps = residuals(setting, i, h, b, now, later)
    del gaps["goods market"]  # `_action` has cleared it
    return np.array(list(gaps.values()))


def _for_each_function(matrix: sparse.csr_array) -> sparse.csr_array:
    """The same map on a flattened (node, function) array."""
    return sparse.kron(matrix, sparse.eye_array(len(FUNCTIONS)), format="csr")


def _chain_rule(slopes: FloatArray, interpolation: sparse.csr_array) -> sparse.csr_array:
    """From slopes (equation, input, point) in interpolated values to slopes in the coefficients."""
    points = np.arange(slopes.shape[-1] + 1)
    blocks = np.ascontiguousarray(slopes.transpose(2, 0, 1))
    block_diagonal = sparse.bsr_array((blocks, points[:-1], points))
    return block_diagonal.tocsr() @ _for_each_function(interpolation)


@dataclass(frozen=True)
class Galerkin(Policy):
    """Today and next quarter are both interpolated from the nodes."""

    land: Axis
    loan: Axis
    coefficients: FloatArray  # (node, function)

    def _grid(self, land: FloatArray, loans: FloatArray) -> States:
        i, h, b = np.meshgrid(np.arange(len(self.setting.a)), land, loans, indexing="ij")
        return i.ravel(), h.ravel(), b.ravel()

    def nodes(self) -> States:
        return self._grid(self.land.nodes, self.loan.nodes)

    def interpolation(self, i: IntArray, h: FloatArray, b: FloatArray) -> sparse.csr_array:
        return basis([self.land, self.loan], [h, b], i, len(self.setting.a))

    def _functions(self, i: IntArray, h: FloatArray, b: FloatArray) -> FloatArray:
        """The functions at these states, along a new first axis."""
        return (self.interpolation(i, h, b) @ self.coefficients).T.reshape(-1, *h.shape)

    def act(self, i: IntArray, h: FloatArray, b: FloatArray) -> Action:
        with np.errstate(invalid="ignore"):
            return _action(self.setting, i, h, self._functions(i, h, b))

    def expect(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        action = self.act(i, h, b)
        return action.lambda_f, self.setting.rate(i, h, b, action.q)

    def extent(self) -> tuple[float, float]:
        return logit(self.land.nodes[0]), logit(self.land.nodes[-1])

    def covers(self, i: IntArray, h: FloatArray, b: FloatArray) -> BoolArray:
        land = self.land.nodes
        loans = self.loan.nodes
        return (land[0] <= h) & (h <= land[-1]) & (loans[0] <= b) & (b <= loans[-1])

    def locate(self, i: IntArray, h: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
        return logit(h), b / h

    def state_at(self, i: IntArray, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
        h = expit(first)
        return h, second * h

    def solved(self, tolerance: float) -> Self:
        """Equations (48) to (50), by Newton's method from these coefficients."""
        setting = self.setting
        levels = len(setting.a)
        land_points, land_weights = quadrature(self.land, GAUSS_POINTS)
        loan_points, loan_weights = quadrature(self.loan, GAUSS_POINTS)
        i, h, b = self._grid(land_points, loan_points)
        to_points = self.interpolation(i, h, b)
        weights = np.tile(np.outer(land_weights, loan_weights).ravel(), levels)
        integral = to_points.T @ sparse.diags_array(weights)
        # Each integral is scaled to a mean, so that the tolerance does not depend on the size of an element.
        average = sparse.diags_array(1 / integral.sum(axis=1)) @ integral

        def following(today: Array) -> States:
            return self.successors(_action(setting, i, h, today))

        def at_points(policy: Galerkin, today: Array) -> Array:
            tomorrow = policy._functions(*following(today))
            return _residuals(setting, i, h, b, today, tomorrow)

        def weighted_residuals(coefficients: FloatArray) -> FloatArray:
            policy = replace(self, coefficients=coefficients)
            today = (to_points @ coefficients).T
            return average @ at_points(policy, today).T

        def newton_step(coefficients: FloatArray, gaps: FloatArray) -> FloatArray:
            policy = replace(self, coefficients=coefficients)
            today = (to_points @ coefficients).T
            to_successors = self.interpolation(*following(today))

            def given_tomorrow(stepped: Array) -> Array:
                """`stepped` is (next productivity and function, complex step, point)."""
                tomorrow = np.moveaxis(stepped.reshape(levels, len(FUNCTIONS), *stepped.shape[1:]), 0, -1)
                same_today = np.repeat(today[:, None], len(stepped), axis=1)
                return _residuals(setting, i, h, b, same_today, tomorrow)

            by_today = jacobian(lambda stepped: at_points(policy, stepped), today)
            by_tomorrow = jacobian(given_tomorrow, (to_successors @ coefficients).reshape(len(h), -1).T)
            slopes = _chain_rule(by_today, to_points) + _chain_rule(by_tomorrow, to_successors)
            matrix = _for_each_function(average) @ slopes
            try:
                return splu(matrix.tocsc()).solve(gaps.ravel()).reshape(gaps.shape)
            except RuntimeError as singular:
                raise np.linalg.LinAlgError from singular

        root = newton(
            weighted_residuals,
            newton_step,
            self.coefficients,
            tolerance=tolerance,
            max_iterations=NEWTON_STEPS,
            name="the Galerkin equations",
        )
        return replace(self, coefficients=root.x, residual=root.residual, iterations=self.iterations + root.iterations)


def equilibrium(
    setting: Setting, steady: xr.Dataset, mesh_h: tuple[float, ...], mesh_b: tuple[float, ...], tolerance: float
) -> tuple[Galerkin, Galerkin]:
    """The solution, and the one without a ceiling that it starts from.

    A mesh that does not hold the steady state in its middle half is stretched until it does.
    """
    steady_state = {str(name): float(value) for name, value in steady.items()}
    land = np.array(mesh_h)
    loans = np.array(mesh_b)
    if not _is_central(steady_state["h"], land):
        land = expit(logit(land) + logit(steady_state["h"]) - logit(np.median(land)))
    if not _is_central(steady_state["b"], loans):
        loans *= steady_state["b"] / np.median(loans)
    mesh = Galerkin(setting.without_ceiling(), lagrange(land, 1), lagrange(loans, 1), coefficients=np.empty(0))
    free = replace(mesh, coefficients=_first_guess(mesh, steady_state)).solved(tolerance)
    return _lower_ceiling(free, setting, tolerance), free


def _is_central(x: float, nodes: FloatArray) -> bool:
    return abs(x - (nodes[0] + nodes[-1]) / 2) <= (nodes[-1] - nodes[0]) / 4


def _first_guess(mesh: Galerkin, steady: dict[str, float]) -> FloatArray:
    """Farmers keep their land, all work as in the steady state, and each consumes the same share of output."""
    i, h, _ = mesh.nodes()
    n_f, n_g, q = (np.full_like(h, steady[name]) for name in ("n_f", "n_g", "q"))
    _, y_g = outputs(mesh.setting, i, h, n_f, n_g)
    c_g = y_g * steady["c_g"] / steady["Y_g"]
    b = h * steady["b"] / steady["h"]
    return np.column_stack([c_g**-mesh.setting.e.tau, q, h, b, n_f, n_g])


def _lower_ceiling(free: Galerkin, target: Setting, tolerance: float) -> Galerkin:
    """Bring the ceiling down from where it binds nowhere: at once if that works, else in steps."""
    _, free_rates = free.expect(*free.nodes())
    height = max(free_rates.max() - target.ceiling.min(), 0)
    policy = free
    remaining = 1.0
    step = 1.0
    while remaining > 0:
        step = min(step, remaining)
        # The steps shorten towards the target, since the last basis points change the economy most.
        trial = target._replace(ceiling=target.ceiling + height * (remaining - step) ** 2)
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
            remaining -= step
            step *= STEP_GROWTH
    return policy
