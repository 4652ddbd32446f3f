"""Finite Markov chains that stand in for an AR(1), and draws from them."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array


class Chain(NamedTuple):
    states: Array
    transition: Array  # rows are today's state


def tauchen_hussey(size: int, mean: float, rho: float, sigma: float) -> Chain:
    """Tauchen and Hussey's quadrature with Flodén's base deviation. `sigma` is the innovation's."""
    weight = 0.5 + rho / 4
    base = weight + (1 - weight) / np.sqrt(1 - rho**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    standardised = base * nodes
    density = np.exp(0.5 * nodes**2 - 0.5 * (standardised - rho * standardised[:, None]) ** 2) * weights
    return Chain(mean + sigma * standardised, density / density.sum(axis=1, keepdims=True))


def sticky(size: int, mean: float, rho: float, spread: float) -> Chain:
    """Equally likely, equally spaced states in mean ± spread, with autocorrelation `rho`.

    The state is kept with probability `rho` and else drawn afresh, so `rho` = 0 is i.i.d.
    """
    return Chain(mean + spread * np.linspace(-1, 1, size), rho * np.eye(size) + (1 - rho) / size)


def draw_next(transition: Array, today: Array, rng: np.random.Generator) -> Array:
    """Tomorrow's state index for each of today's."""
    thresholds = np.cumsum(transition, axis=1)[today, :-1]
    return (rng.random(len(today))[:, None] >= thresholds).sum(axis=1)
