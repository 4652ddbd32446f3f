"""Where the nodes go: around the simulated states, and closest where the economy is and where interpolation errs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver.domain import Domain
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import (
    MeshPolicy,
    common_signs,
    tabulated,
    untabulated,
)
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.mesh import Mesh

FIRST_MARGIN = 0.25  # beyond the outermost simulated state, as a share of its distance from the median

# A box needs some width even where the states have none, or no slope could be seen.
_LEAST_WIDTH_IN_SD = 0.02
_WIDTH_OF_A_CONSTANT = 0.01  # beside the usual size of a state that does not move
_NO_SPREAD = 1e-9  # beside that size
_POSITIVE_FLOOR = 0.1  # over the margin: the share of its least simulated value that a positive state stays above
_MOST_HALVINGS = 6  # of the margins of a turned axis, to bring its corners into the domain

_LOGS_ADVANTAGE = 2.0  # logs may err by this factor more, since they keep a marginal utility positive beyond the mesh
_LEAST_SPREAD = 1e-6  # of a term, beside its mean
_FEWEST_NODES = 5  # along an axis
_LEAST_NEED = 0.2  # an axis gets at least this share of the nodes of the one that has most

# The shares of an axis's nodes that are spread evenly, that follow the mass, and that follow the error.
_EVEN_SHARE = 0.15
_MASS_SHARE = 0.4
_ERROR_SHARE = 0.45
_QUANTILE_LEVELS = np.sin(np.linspace(0, np.pi / 2, 60)) ** 2  # they are closest in the tails
_EVEN_KNOTS = 200  # between which the wanted spacing is worked out
# A cell's least width, beside an even grid's. Mass piles on one value of a stand-in, and close nodes make noisy slopes.
_NARROWEST_CELL = 0.02
_NARROWEST_CELL_OF_STAND_IN = 0.2
_STEEPEST_GRADING = 0.5  # a cell is at most about this much wider than its neighbour


class CellErrors(NamedTuple):
    """Along one axis of an earlier mesh."""

    nodes: FloatArray
    errors: FloatArray  # of interpolation in each cell, times the mass there


def least_half_widths(states: FloatArray, scale: FloatArray) -> FloatArray:
    """(axis), for `states` (point, state) whose usual sizes are `scale`."""
    spread = states.std(axis=0)
    return np.where(spread > _NO_SPREAD * scale, _LEAST_WIDTH_IN_SD * spread, _WIDTH_OF_A_CONSTANT * scale)


def _cut_to_domain(ends: FloatArray, outermost: FloatArray, mesh: Mesh, domain: Domain) -> FloatArray:
    """The `ends` (axis, side), drawn in until the box lies inside the domain, though it must still hold `outermost`."""
    is_unturned = np.count_nonzero(mesh.turn, axis=1) == 1
    low, high = domain.room_around(outermost).T
    inside = ends.clip(low[:, None], high[:, None])
    # What is cut off one side goes to the other, if the states have so little spread that they sit at their limit.
    is_flat = outermost[:, 0] == outermost[:, 1]
    inside[is_flat] = (ends + (inside - ends).sum(axis=1, keepdims=True))[is_flat]
    ends = np.where(is_unturned[:, None], inside, ends)
    for _ in range(_MOST_HALVINGS):
        leaves = domain.is_left_by(corners_of(mesh, ends)) & ~is_unturned
        if not leaves.any():
            break
        ends[leaves] = (ends[leaves] + outermost[leaves]) / 2
    return ends


def corners_of(mesh: Mesh, ends: FloatArray) -> FloatArray:
    """The states (corner, state) of a box with these `ends` (axis, side)."""
    return replace(mesh, axes=tuple(ends)).states


def box_around(
    problem: Problem, mesh: Mesh, coordinates: FloatArray, margins: FloatArray, least_half_width: FloatArray
) -> FloatArray:
    """The ends (axis, side) of a box around `coordinates` (point, axis), with these `margins` (axis, side).

    The ends that the user has given for an axis replace ours.
    """
    median = np.median(coordinates, axis=0)[:, None]
    outermost = np.column_stack([coordinates.min(axis=0), coordinates.max(axis=0)])
    half_widths = np.maximum(np.abs(outermost - median) * (1 + margins), least_half_width[:, None])
    ends = median + half_widths * [-1, 1]
    # A state that is always positive, such as capital, may have no meaning below zero.
    is_unturned = np.count_nonzero(mesh.turn, axis=1) == 1
    has_known_floor = problem.domain.is_reached[:, 0] & (problem.domain.limits[:, 0] >= 0)
    is_positive = is_unturned & (outermost[:, 0] > 0) & ~has_known_floor
    floor = _POSITIVE_FLOOR * outermost[:, 0] / margins[:, 0]
    ends[:, 0] = np.where(is_positive, np.maximum(ends[:, 0], floor), ends[:, 0])
    if len(ends):
        ends = _cut_to_domain(ends, outermost, mesh, problem.domain)
    for axis, bounds in problem.bounds.items():
        ends[axis] = bounds
    return ends


def _errors_along(axis: int, mesh: Mesh, values: FloatArray, weights: FloatArray) -> FloatArray:
    """(cell, term): about the error of interpolation along one axis, weighted and summed over the other axes.

    It is the gap between a cell's rise and the mean of the slopes at its ends, which is zero for a parabola.
    `values` and `weights` are (state of the chain, node, term).
    """
    nodes = mesh.axes[axis]
    values = np.moveaxis(values.reshape(len(values), *mesh.shape, -1), axis + 1, -1)
    weights = np.moveaxis(weights.reshape(len(weights), *mesh.shape, -1), axis + 1, -1)
    slopes = np.gradient(values, nodes, axis=-1, edge_order=2)
    errors = np.abs((slopes[..., 1:] + slopes[..., :-1]) * np.diff(nodes) - 2 * np.diff(values))
    weighted = errors * (weights[..., 1:] + weights[..., :-1])
    return weighted.reshape(-1, *errors.shape[-2:]).sum(axis=0).T


def logs_and_errors(policy: MeshPolicy, mass: FloatArray) -> tuple[FloatArray, list[CellErrors]]:
    """The `log_signs` under which the terms are best interpolated, and each axis's errors under them.

    `mass` is (state of the chain, node). Each term's error counts in units of its spread.
    """
    mesh = policy.mesh
    axes = range(len(mesh.axes))
    mass = mass[..., None]
    terms = untabulated(policy.expectations, policy.log_signs)
    signs = common_signs(terms)
    # An error in a log is weighted by the term's size, which makes it an error in the level.
    weights_in_logs = mass * np.where(signs != 0, np.abs(terms), 1)
    in_levels = [_errors_along(axis, mesh, terms, mass) for axis in axes]
    in_logs = [_errors_along(axis, mesh, tabulated(terms, signs), weights_in_logs) for axis in axes]
    total_in_levels = sum(each.sum(axis=0) for each in in_levels)
    total_in_logs = sum(each.sum(axis=0) for each in in_logs)
    log_signs = np.where(total_in_logs <= _LOGS_ADVANTAGE * total_in_levels, signs, 0.0)
    if policy.economy.form.has_stand_in:
        log_signs[-1] = 0  # the replaced lag, which may change sign

    mean = (mass * terms).sum(axis=(0, 1))
    spread = (mass * np.abs(terms - mean)).sum(axis=(0, 1)) + _LEAST_SPREAD * np.abs(mean) + TINY
    errors = []
    for axis in axes:
        by_term = np.where(log_signs != 0, in_logs[axis], in_levels[axis]) / spread
        errors.append(CellErrors(mesh.axes[axis], by_term.sum(axis=1)))
    return log_signs, errors


def _nodes_needed(errors: FloatArray) -> FloatArray:
    """In each cell, up to a factor. The error falls with the cube of a cell's width."""
    return np.cbrt(errors)


def node_counts(total: float, errors: Sequence[CellErrors]) -> list[int]:
    """For each axis, with a product of about `total`. An axis that errs more gets more."""
    needs = np.array([_nodes_needed(each.errors).sum() for each in errors]) + TINY
    needs = np.maximum(needs / needs.max(), _LEAST_NEED)
    counts = needs * (total / needs.prod()) ** (1 / len(needs))
    return [max(round(count), _FEWEST_NODES) for count in counts]


def _shares_between(knots: FloatArray, share: float, edges: FloatArray, weights: FloatArray) -> FloatArray:
    """Spreads `share` over the cells between `knots`, as `weights` are spread over the cells between `edges`."""
    cumulative = np.append(0, np.cumsum(weights))
    in_each_cell = np.diff(np.interp(knots, edges, cumulative))
    return share * in_each_cell / (in_each_cell.sum() + TINY)


def _graded(spacing: FloatArray, positions: FloatArray) -> FloatArray:
    """The largest spacing, no larger than that given, whose slope is nowhere steeper than `_STEEPEST_GRADING`."""
    ramp = _STEEPEST_GRADING * (positions - positions[0])
    from_the_left = np.minimum.accumulate(spacing - ramp) + ramp
    from_the_right = np.minimum.accumulate((spacing + ramp)[::-1])[::-1] - ramp
    return np.minimum(from_the_left, from_the_right)


def axis_nodes(
    count: int, ends: FloatArray, coordinates: FloatArray, *, is_stand_in: bool, errors: CellErrors | None = None
) -> FloatArray:
    """`count` nodes between `ends`, by equidistribution of a density of nodes.

    The density mixes an even one, the square root of the density of the simulated `coordinates`, and what the `errors`
    of an earlier mesh call for. It is worked out on knots that are much closer than the nodes.
    """
    low, high = ends
    ranks = np.round((len(coordinates) - 1) * _QUANTILE_LEVELS).astype(int)
    quantiles = np.sort(coordinates)[ranks]
    knot_sets = [np.linspace(low, high, _EVEN_KNOTS), quantiles]
    if errors is not None:
        knot_sets.append(errors.nodes)
    knots = np.unique(np.clip(np.concatenate(knot_sets), low, high))

    root_of_mass = np.sqrt(np.diff(_QUANTILE_LEVELS) * np.diff(quantiles))
    shares = _shares_between(knots, _EVEN_SHARE, ends, np.ones(1))
    shares += _shares_between(knots, _MASS_SHARE, quantiles, root_of_mass)
    if errors is not None:
        shares += _shares_between(knots, _ERROR_SHARE, errors.nodes, _nodes_needed(errors.errors))

    widths = np.diff(knots)
    spacing = widths / (shares + TINY) * shares.sum() / count
    narrowest = _NARROWEST_CELL_OF_STAND_IN if is_stand_in else _NARROWEST_CELL
    spacing = np.maximum(spacing, narrowest * (high - low) / count)
    spacing = _graded(spacing, (knots[1:] + knots[:-1]) / 2)
    nodes_below = np.append(0, np.cumsum(widths / spacing))
    return np.interp(np.linspace(0, nodes_below[-1], count), nodes_below, knots)
