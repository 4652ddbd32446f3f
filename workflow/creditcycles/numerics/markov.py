"""Finite Markov chains that stand in for an AR(1), and draws from them."""

import math
from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray


class Chain(NamedTuple):
    states: FloatArray  # the value in each state
    transition: FloatArray  # rows are today's state


def tauchen_hussey(size: int, mean: float, rho: float, sigma: float) -> Chain:
    """Tauchen and Hussey's quadrature with Flodén's base deviation. `sigma` is the innovation's."""
    weight = 0.5 + rho / 4
    base = weight + (1 - weight) / np.sqrt(1 - rho**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    standardised = base * nodes
    density = np.exp(0.5 * nodes**2 - 0.5 * (standardised - rho * standardised[:, None]) ** 2) * weights
    return Chain(mean + sigma * standardised, density / density.sum(axis=1, keepdims=True))


def rouwenhorst(size: int, mean: float, rho: float, sigma: float) -> Chain:
    """Rouwenhorst's chain, which has the AR(1)'s variance and autocorrelation exactly, at any size.

    Its state counts how many of `size` − 1 independent switches are on. Each keeps its position with chance (1 + ρ)/2.
    """
    keep = (1 + rho) / 2

    def binomial(switches: int) -> FloatArray:
        """The chances that 0, 1, ... of these switches keep their position."""
        kept = np.arange(switches + 1)
        ways = np.array([math.comb(switches, k) for k in kept], float)
        return ways * keep**kept * (1 - keep) ** (switches - kept)

    rows = []
    for on in range(size):
        stay_on = binomial(on)
        come_on = binomial(size - 1 - on)[::-1]
        rows.append(np.convolve(stay_on, come_on))
    half_width = sigma * np.sqrt((size - 1) / (1 - rho**2))
    return Chain(mean + half_width * np.linspace(-1, 1, size), np.array(rows))


def sticky(size: int, mean: float, rho: float, spread: float) -> Chain:
    """Equally likely, equally spaced states in mean ± spread, with autocorrelation `rho`.

    The state is kept with probability `rho` and else drawn afresh, so `rho` = 0 is i.i.d.
    """
    return Chain(mean + spread * np.linspace(-1, 1, size), rho * np.eye(size) + (1 - rho) / size)


class ChainMoments(NamedTuple):
    probability: FloatArray
    sd: float
    autocorrelation: float
    innovation_sd: float


def moments(chain: Chain) -> ChainMoments:
    """In the long run, of a chain that has only one."""
    roots, vectors = np.linalg.eig(chain.transition.T)
    shares = vectors[:, roots.real.argmax()].real
    shares = shares / shares.sum()
    gap = chain.states - shares @ chain.states
    variance = shares @ gap**2
    expected = chain.transition @ gap
    innovation_variance = shares @ (chain.transition * (gap - expected[:, None]) ** 2).sum(axis=1)
    return ChainMoments(
        probability=shares,
        sd=float(np.sqrt(variance)),
        autocorrelation=float(shares @ (gap * expected) / variance),
        innovation_sd=float(np.sqrt(innovation_variance)),
    )


def draw_next(transition: FloatArray, today: IntArray, rng: np.random.Generator) -> IntArray:
    """Tomorrow's state index for each of today's."""
    thresholds = np.cumsum(transition, axis=1)[today, :-1]
    return (rng.random(len(today))[:, None] >= thresholds).sum(axis=1)
