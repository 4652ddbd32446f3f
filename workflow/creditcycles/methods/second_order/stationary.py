"""A second-order rule without its unit roots, and the variables that those reach."""

from functools import cached_property

import numpy as np

from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.methods.second_order.rule import QuadraticRule
from creditcycles.model.linearisation import moving_scale
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.lyapunov import second_moments, split_off_unit_roots
from creditcycles.numerics.qz import squares_well
from creditcycles.numerics.sylvester import combine, congruence, solve_lyapunov

_NO_COEFFICIENT = 1e-9  # beside the largest terms of a variable's rule, one below this is rounding
_GRAMIAN_ROUNDING = 1e-12  # beside its largest entry


def block_diagonal(upper: FloatArray, lower: FloatArray) -> FloatArray:
    """As SciPy's, whose checks take longer than a small model's moments."""
    rows, columns = upper.shape
    matrix = np.zeros((rows + len(lower), columns + lower.shape[1]))
    matrix[:rows, :columns] = upper
    matrix[rows:, columns:] = lower
    return matrix


def _moving_states(rule: QuadraticRule, expansion: ScaledExpansion) -> BoolArray:
    """Those that ever leave the steady state. A random walk whose shock has no variance is not among them."""
    states = expansion.state_rows
    has_slope = rule.slopes[states] != 0
    has_curvature = rule.curvature[states] != 0
    moving_shocks = expansion.shock_factor.any(axis=1)
    moving = rule.risk_correction[states] != 0
    while True:
        causes = np.concatenate([moving, moving_shocks])
        moved = has_slope[:, causes].any(axis=1) | has_curvature[:, causes][:, :, causes].any(axis=(1, 2))
        if not (moved & ~moving).any():
            return moving
        moving |= moved


def _schur_basis(rule: QuadraticRule, expansion: ScaledExpansion, scale: FloatArray) -> tuple[FloatArray, int]:
    """Orthogonal directions (state, direction) for states of this `scale`, and how many of the first have a unit root.

    A model that has no unit root, and whose transition squares well, keeps its states as they are.
    """
    states = expansion.state_rows
    transition = rule.slopes[states, : len(states)] * scale / scale[:, None]
    identity = np.eye(len(states))
    if not expansion.has_unit_root and squares_well(transition):
        return identity, 0
    moving = _moving_states(rule, expansion)
    if not moving.any():
        return identity[:, moving], 0

    # The second-order terms push the states too, so they may excite a unit root that the shocks alone do not.
    causes = np.concatenate([moving, expansion.shock_factor.any(axis=1)])
    of_squares = rule.curvature[np.ix_(states, causes, causes)].reshape(len(states), -1)
    pushes = np.column_stack([expansion.impulses[states], rule.risk_correction[states], of_squares]) / scale[:, None]
    _, rotation, unit_roots = split_off_unit_roots(transition[np.ix_(moving, moving)], pushes[moving])
    return identity[:, moving].dot(rotation), unit_roots


class StationaryRule:
    """The rule by coordinates of the states that no unit root moves, and by independent shocks of variance one.

    Args:
        rule: In levels. Its rows are the model's variables, and then any others that follow from them.
        expansion: The model's first-order rule, for its states and its shocks.
        scale: The typical size of each row's variable.
    """

    def __init__(self, rule: QuadraticRule, expansion: ScaledExpansion, scale: FloatArray) -> None:
        self.in_levels = rule
        self.states = expansion.state_rows
        self._shock_factor = expansion.shock_factor
        self._scale = scale

        state_scale = moving_scale(scale[self.states], rule.slopes[self.states, : len(self.states)])
        basis, unit_roots = _schur_basis(rule, expansion, state_scale)
        self._to_coordinates = basis[:, unit_roots:].T / state_scale
        self.from_coordinates = basis[:, unit_roots:] * state_scale[:, None]
        self.size = len(self._to_coordinates)

        change_of_basis = block_diagonal(basis * state_scale[:, None], expansion.shock_factor)
        slopes = rule.slopes.dot(change_of_basis)
        curvature = congruence(rule.curvature, change_of_basis)
        self._change_of_basis = change_of_basis
        self._unit_root_slopes = slopes[:, :unit_roots]
        self._unit_root_curvature = curvature[:, :unit_roots]
        self.slopes = slopes[:, unit_roots:]
        self.curvature = np.ascontiguousarray(curvature[:, unit_roots:, unit_roots:])

    def of_states(self, of_variables: FloatArray) -> FloatArray:
        """The rows of the coordinates, from those of the variables."""
        if of_variables.ndim == 3:
            return combine(self._to_coordinates, of_variables[self.states])
        return self._to_coordinates.dot(of_variables[self.states])

    @cached_property
    def wandering(self) -> BoolArray:
        """The variables that a unit root reaches, at either order."""
        if not self._unit_root_slopes.size:
            return np.zeros(len(self._scale), bool)
        return self.wandering_at_first_order | (self._reached_by_unit_roots() & self.has_second_order_part)

    @cached_property
    def wandering_at_first_order(self) -> BoolArray:
        slopes = self.in_levels.slopes
        transition = np.zeros((len(slopes), len(slopes)))
        transition[:, self.states] = slopes[:, : len(self.states)]
        impulses = slopes[:, len(self.states) :].dot(self._shock_factor)
        return second_moments(transition, impulses, has_unit_root=True).wandering

    @cached_property
    def has_second_order_part(self) -> BoolArray:
        """The variables with a second-order term of their own, or with a state among their causes that has one."""
        has_curvature = self.curvature.any(axis=(1, 2)) | self._unit_root_curvature.any(axis=(1, 2))
        has_part = has_curvature | (self.in_levels.risk_correction != 0)
        depends_on = self.in_levels.slopes[:, : len(self.states)] != 0
        for _ in self.states:
            has_part |= depends_on[:, has_part[self.states]].any(axis=1)
        return has_part

    def _reached_by_unit_roots(self) -> BoolArray:
        # Each variable is measured by the terms of its own rule, since its steady state may be of any size.
        basis_sizes = np.abs(self._change_of_basis)
        of_slopes = np.abs(self.in_levels.slopes).dot(basis_sizes).max(axis=1)
        of_curvature = congruence(np.abs(self.in_levels.curvature), basis_sizes).max(axis=(1, 2))
        sizes = np.maximum(of_slopes, of_curvature)
        sizes[sizes == 0] = 1
        scale = sizes[:, None]
        squared_terms = self._unit_root_curvature.reshape(len(scale), -1)
        own_terms = np.hstack([self._unit_root_slopes, squared_terms]) / scale
        is_reached_directly = np.abs(own_terms).max(axis=1) > _NO_COEFFICIENT

        # A stable state whose quadratic term holds a unit root hands it on. A Gramian shows to which variables.
        leaks = self.of_states(squared_terms)
        loadings = self.slopes[:, : self.size]
        gramian = solve_lyapunov(leaks.dot(leaks.T), self.of_states(loadings))
        loadings = loadings / scale
        through_states = (loadings.dot(gramian) * loadings).sum(axis=1)
        rounding = _GRAMIAN_ROUNDING * gramian.max(initial=0) * (loadings**2).sum(axis=1)
        return is_reached_directly | (through_states > rounding + _NO_COEFFICIENT**2)
