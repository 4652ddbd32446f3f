"""Rules for the mean over next period's standard normal innovations, drawn afresh for each point.

A fixed rule meets a kink at the same place from every point, so its errors add up in a regression. The errors of a
randomised rule average out. Each rule here is exact for polynomials of degree two at least.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import gammaincinv, roots_genlaguerre

from creditcycles.numerics.arrays import BoolArray, FloatArray

# With normal shocks, some far tail has no solution in most models. This much lies beyond three standard deviations.
_NEGLIGIBLE_WEIGHT = 1e-3


class Quadrature(NamedTuple):
    nodes: FloatArray  # (point, node, shock)
    weights: FloatArray  # (point, node). They sum to one, and with three shocks or more one may be negative


class Fineness(NamedTuple):
    even_nodes: int  # for one shock
    reach: float  # of those, in standard deviations
    hermite_nodes: int  # along each of two shocks
    spheres: int  # for more shocks


FOR_FITTING = Fineness(even_nodes=15, reach=4.5, hermite_nodes=5, spheres=1)
FOR_JUDGING = Fineness(even_nodes=61, reach=5.0, hermite_nodes=9, spheres=16)


def _rotations(shape: tuple[int, ...], shocks: int, rng: np.random.Generator) -> FloatArray:
    """(*shape, shock, shock): random orthogonal matrices. Every rule is symmetric, so their signs do not matter."""
    return np.linalg.qr(rng.standard_normal((*shape, shocks, shocks))).Q


def _shifted_trapezoid(points: int, fineness: Fineness, rng: np.random.Generator) -> Quadrature:
    """Even nodes with the normal density's weights, shifted at random, with the mean and the variance restored."""
    grid, spacing = np.linspace(-fineness.reach, fineness.reach, fineness.even_nodes, retstep=True)
    nodes = grid + spacing * rng.uniform(-0.5, 0.5, (points, 1))
    weights = np.exp(-(nodes**2) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    nodes -= (weights * nodes).sum(axis=1, keepdims=True)
    nodes /= np.sqrt((weights * nodes**2).sum(axis=1, keepdims=True))
    return Quadrature(nodes[..., None], weights)


def _rotated_gauss_hermite(points: int, fineness: Fineness, rng: np.random.Generator) -> Quadrature:
    line, line_weights = hermegauss(fineness.hermite_nodes)
    grid = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    weights = np.outer(line_weights, line_weights).ravel()
    return Quadrature(grid @ _rotations((points,), 2, rng), np.tile(weights / weights.sum(), (points, 1)))


def _squared_radii(points: int, shocks: int, spheres: int, rng: np.random.Generator) -> FloatArray:
    """(point, sphere): stratified draws from χ²(shocks + 2).

    A lone radius is drawn from that distribution's Gauss rule of two nodes instead. A tiny radius would have huge
    weights of both signs, and a huge one would reach states with no solution.
    """
    if spheres == 1:
        halves, chances = roots_genlaguerre(2, shocks / 2)
        return 2 * rng.choice(halves, (points, 1), p=chances / chances.sum())
    quantiles = (np.arange(spheres) + rng.uniform(size=(points, spheres))) / spheres
    return 2 * gammaincinv(shocks / 2 + 1, quantiles)


def _spherical_radial(points: int, shocks: int, spheres: int, rng: np.random.Generator) -> Quadrature:
    """The mean of some stochastic rules of degree three (Genz and Monahan, 1998).

    Each has nodes at ±r along rotated axes, with the weight 1/(2r²) each, and the rest of the weight is at zero.
    """
    squared_radii = _squared_radii(points, shocks, spheres, rng)
    axes = np.sqrt(squared_radii)[..., None, None] * _rotations((points, spheres), shocks, rng)
    axes = axes.reshape(points, spheres * shocks, shocks)
    axis_weights = np.repeat(1 / (2 * spheres * squared_radii), shocks, axis=1)
    centre_weights = 1 - 2 * axis_weights.sum(axis=1, keepdims=True)
    return Quadrature(
        nodes=np.concatenate([np.zeros((points, 1, shocks)), axes, -axes], axis=1),
        weights=np.hstack([centre_weights, axis_weights, axis_weights]),
    )


def draw_quadrature(points: int, shocks: int, fineness: Fineness, rng: np.random.Generator) -> Quadrature:
    if shocks == 0:
        return Quadrature(np.zeros((points, 1, 0)), np.ones((points, 1)))
    if shocks == 1:
        return _shifted_trapezoid(points, fineness, rng)
    if shocks == 2:
        return _rotated_gauss_hermite(points, fineness, rng)
    return _spherical_radial(points, shocks, fineness.spheres, rng)


def weights_of_solved(weights: FloatArray, is_solved: BoolArray) -> FloatArray:
    """(point, node): with the weight of unsolved nodes shared among the others. NaN where it is not negligible."""
    lost_weight = (np.abs(weights) * ~is_solved).sum(axis=1, keepdims=True)
    kept = weights * is_solved
    return kept / np.where(lost_weight < _NEGLIGIBLE_WEIGHT, kept.sum(axis=1, keepdims=True), np.nan)
