"""Where the nodes go: along the cloud of simulated states, and closest where interpolation errs most."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.rule import Rule, common_signs, tabulated, untabulated
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.hermite import cubic_at
from creditcycles.numerics.mesh import Mesh

FEWEST_NODES = 5
_HISTORIES, _BURN_IN = 20, 500
_SAMPLE = 2000  # points that choose the turn
_WORTH_TURNING = 0.04  # the fall in entropy: the cloud becomes thinner by about this share
_SHARES = (0.15, 0.4, 0.45)  # of the nodes: spread evenly, following the mass, and following the error
# A cell's least width, beside an even grid's. Where mass piles on one value, closer nodes make noisy slopes.
_CLOSEST = {False: 0.02, True: 0.2}
_STEEPEST_GRADING = 0.5  # a cell is at most about this much wider than its neighbour


class Cloud(NamedTuple):
    states: Array  # (point, state)
    levels: Array  # each point's state of the chain


def simulated(rule: Rule, earlier: Array, points: int, reach: float) -> Cloud:
    """From an interpolated policy, which is enough to place nodes. It starts at `earlier` states."""
    rng, economy = np.random.default_rng(0), rule.economy
    draws = rng.random((_HISTORIES, _BURN_IN + points // _HISTORIES))
    levels = many_periods.chain_paths(economy.cumulative, np.zeros(_HISTORIES, int), draws)
    starts, handed_on = (
        earlier[rng.integers(len(earlier), size=_HISTORIES)],
        np.ascontiguousarray(economy.handed_on(rule.x)),
    )
    states = many_periods.rough_histories(rule.table.frame, handed_on, np.ascontiguousarray(starts), levels, reach)
    levels = levels[:, _BURN_IN:].ravel()
    return Cloud(states[:, _BURN_IN:].reshape(len(levels), -1), levels)


def _entropy(values: Array, floor: float) -> Array:
    """Of each row, up to a constant. It is low where the points pile up."""
    ordered = np.sort(values, axis=-1)[..., :: max(values.shape[-1] // 40, 1)]
    return np.log(np.diff(ordered, axis=-1) + floor).mean(axis=-1)


def _turned_in_order(points: Array, order: Sequence[int], plain: Sequence[int]) -> tuple[float, Array]:
    turn, total = np.eye(points.shape[1]), 0.0
    for place, i in enumerate(order):
        floor = 1e-3 * points[:, i].std() + 1e-300
        entropy = _entropy(points[:, i], floor)
        for j in order[:place] if i not in plain else ():
            along, across = points @ turn[j], points @ turn[i]
            if not along.std() > 0:
                continue
            fitted = along @ across / (along @ along)
            slopes = fitted + (across - fitted * along).std() / along.std() * np.linspace(-1.5, 1.5, 31)
            found = _entropy(across - slopes[:, None] * along, floor)
            if found.min() < entropy - _WORTH_TURNING:
                entropy, turn[i] = found.min(), turn[i] - slopes[found.argmin()] * turn[j]
        total += float(entropy)
    # Of two turns that make the cloud as thin, the one whose box is smaller wastes fewer nodes.
    return total + 0.25 * float(np.log(np.ptp(points @ turn.T, axis=0) + 1e-300).sum()), turn


def turned(cloud: Array, plain: Sequence[int]) -> Mesh:
    """A mesh with no nodes yet, whose axes lie along the cloud or along a kink where it piles up."""
    sample, centre = cloud[:: max(len(cloud) // _SAMPLE, 1)], cloud.mean(axis=0)
    trials = (_turned_in_order(sample - centre, order, plain) for order in permutations(range(cloud.shape[1])))
    turn = min(trials, key=lambda trial: trial[0])[1]
    return Mesh((), turn, centre - turn @ centre)


def box(mesh: Mesh, at: Array, margins: Array, least: Array, given: Mapping[int, Sequence[float]]) -> Array:
    """(axis, side), around the coordinates `at`. A margin is a share of the distance from the median to that side."""
    middle, ends = np.median(at, axis=0)[:, None], np.column_stack([at.min(axis=0), at.max(axis=0)])
    positive = (ends[:, 0] > 0) & (np.count_nonzero(mesh.turn, axis=1) == 1)
    found = middle + np.maximum(np.abs(ends - middle) * (1 + margins), least[:, None]) * [-1, 1]
    # A state that is always positive, such as capital, may have no meaning below zero.
    found[:, 0] = np.where(positive, np.maximum(found[:, 0], 0.1 * ends[:, 0] / margins[:, 0]), found[:, 0])
    for axis, bounds in given.items():
        found[axis] = bounds
    return found


def _cell_errors(mesh: Mesh, values: Array, mass: Array, axis: int) -> Array:
    """(cell, term): along one axis, about the mean error of interpolation. It is the change in curvature."""
    nodes = mesh.axes[axis]
    values = np.moveaxis(values.reshape(len(values), *mesh.shape, -1), axis + 1, -1)
    mass = np.moveaxis(mass.reshape(len(mass), *mesh.shape, -1), axis + 1, -1)
    slopes = np.gradient(values, nodes, axis=-1, edge_order=2)
    errors = np.abs((slopes[..., 1:] + slopes[..., :-1]) * np.diff(nodes) - 2 * np.diff(values))
    return (errors * (mass[..., 1:] + mass[..., :-1])).reshape(-1, *errors.shape[-2:]).sum(axis=0).T


def node_mass(mesh: Mesh, cloud: Cloud, layers: int) -> Array:
    if not mesh.axes:
        return np.bincount(cloud.levels, minlength=layers)[:, None] / len(cloud.levels)
    shares = lottery(mesh.axes, list(mesh.coordinates(cloud.states).T), cloud.levels, layers)
    return shares.sum(axis=0).reshape(layers, -1) / len(cloud.levels)


def best_units(rule: Rule, mass: Array) -> tuple[Array, list[Array]]:
    """Which terms to tabulate as logs, and then each axis's errors by cell, in units of the terms' spread."""
    values, mass, axes = untabulated(rule.expectations, rule.log_signs), mass[..., None], range(len(rule.mesh.axes))
    signs = common_signs(values)
    in_levels = [_cell_errors(rule.mesh, values, mass, axis) for axis in axes]
    weights = mass * np.where(signs != 0, np.abs(values), 1)
    in_logs = [_cell_errors(rule.mesh, tabulated(values, signs), weights, axis) for axis in axes]
    # Logs win a near tie, since a marginal utility then stays positive beyond the mesh.
    log_signs = signs * (sum(each.sum(axis=0) for each in in_logs) <= 2 * sum(each.sum(axis=0) for each in in_levels))
    log_signs[-1] *= rule.economy.form.stand_in < 0  # the replaced state, which may change sign
    mean = (mass * values).sum(axis=(0, 1))
    spread = (mass * np.abs(values - mean)).sum(axis=(0, 1)) + 1e-6 * np.abs(mean) + 1e-300
    errors = [np.where(log_signs != 0, a, b) / spread for a, b in zip(in_logs, in_levels, strict=True)]
    return log_signs, [each.sum(axis=1) for each in errors]


def node_counts(total: float, errors: Sequence[Array]) -> list[int]:
    """More along an axis that errs more."""
    needs = np.array([np.cbrt(each).sum() for each in errors]) + 1e-300
    needs = np.maximum(needs / needs.max(), 0.2)
    return [max(round(count), FEWEST_NODES) for count in needs * (total / needs.prod()) ** (1 / len(needs))]


def axis_nodes(count: int, ends: Array, at: Array, jumps: bool, errors: tuple[Array, Array] | None = None) -> Array:
    """`at` are the cloud's coordinates, and `errors` an earlier axis with its errors by cell. A stand-in `jumps`."""
    quantiles = np.sort(at)[np.round((len(at) - 1) * np.sin(np.linspace(0, np.pi / 2, 60)) ** 2).astype(int)]
    knots = np.unique(np.clip([*np.linspace(ends[0], ends[1], 200), *quantiles, *(errors[0] if errors else ())], *ends))
    chances = np.diff(np.sin(np.linspace(0, np.pi / 2, 60)) ** 2)
    parts = [(ends, np.ones(1)), (quantiles, np.sqrt(chances * np.diff(quantiles)))]
    parts += [(errors[0], np.cbrt(errors[1]))] if errors else []
    shares = np.zeros(len(knots) - 1)
    for share, (edges, weights) in zip(_SHARES, parts, strict=False):
        found = np.diff(np.interp(knots, edges, np.append(0, np.cumsum(weights))))
        shares += share * found / (found.sum() + 1e-300)
    middles, widths = (knots[1:] + knots[:-1]) / 2, np.diff(knots)
    spacing, ramp = widths / (shares + 1e-300) * shares.sum() / count, _STEEPEST_GRADING * (middles - middles[0])
    spacing = np.maximum(spacing, _CLOSEST[jumps] * (ends[1] - ends[0]) / count)
    spacing = np.minimum(
        np.minimum.accumulate(spacing - ramp) + ramp, np.minimum.accumulate((spacing + ramp)[::-1])[::-1] - ramp
    )
    total = np.append(0, np.cumsum(widths / spacing))
    return np.interp(np.linspace(0, total[-1], count), total, knots)


def moved_to(rule: Rule, mesh: Mesh, log_signs: Array) -> Rule:
    """A first guess on another mesh."""
    values = untabulated(cubic_at(rule.table.frame, rule.table.coefficients, mesh.states), rule.log_signs)
    log_signs = log_signs * (log_signs * values > 0).all(axis=(0, 1))
    shares = lottery(rule.mesh.axes, list(rule.mesh.coordinates(mesh.states).T))
    x = np.array([shares @ layer for layer in rule.x])
    return Rule(rule.economy, mesh, tabulated(values, log_signs), log_signs, x, np.ones(x.shape[:-1], bool))
