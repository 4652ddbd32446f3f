"""How far the ergodic distribution and the policy can be trusted, and a grid fine enough for both."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.long_run import NEGLIGIBLE, LongRun, long_run
from creditcycles.papers.cao_alvira.rule import Rule, euler_error

ENOUGH_INFLATION = 0.003
SAMPLE = 1000


def fine_long_run(rule: Rule, box: Array, nodes: int) -> LongRun:
    """The distribution on a grid over `box`, which widens if mass leaves it and doubles if it blurs too much."""
    (low, high), (bottom, top) = box
    count = nodes
    for _ in range(4):
        if top == bottom:
            # With one coordinate, nodes cost little.
            grids = (np.linspace(low, high, 4 * count), np.array([top]))
        else:
            # Relief is mostly none or small.
            spacing = np.linspace(0, 1, 1 + nodes // 20) ** (2 if bottom == 0 else 1)
            grids = (np.linspace(low, high, count), bottom + (top - bottom) * spacing)
        run = long_run(rule, grids)
        if run.flow[_off_grid(run)].sum() > 100 * NEGLIGIBLE:
            first, second = run.span(0), run.span(1)
            low, high = min(low, 4 * first[0] - 3 * low), max(high, 4 * first[1] - 3 * high)
            bottom, top = min(bottom, second[0]), max(top, second[1])
        elif inflation(run) > ENOUGH_INFLATION and count < 4 * nodes:
            count *= 2
        else:
            break
    return run


def _off_grid(run: LongRun) -> Array:
    return np.any(
        [(x < grid[0]) | (x > grid[-1]) for x, grid in zip(run.landing, run.grids, strict=True)], axis=0
    )


def edge_mass(rule: Rule, run: LongRun) -> float:
    return float(run.flow[_off_grid(run) | ~rule.covers(*rule.successors(run.action))].sum())


def inflation(run: LongRun) -> float:
    """The share that the lottery adds to the standard deviation of the first coordinate.

    Each quarter's split between two nodes adds a variance, which fades as fast as the coordinate reverts.
    """
    grid, landing = run.grids[0], run.landing[0]
    step = grid[1] - grid[0]
    share = (landing - grid[0]) / step % 1
    added = (run.flow * share * (1 - share)).sum() * step**2
    expected = (run.chances * landing).sum(axis=1).reshape(-1, len(grid), len(run.grids[1]))
    persistence = min(run.mass @ np.gradient(expected, step, axis=1).ravel(), 0.999)
    variance = (run.flow * (landing - (run.flow * landing).sum()) ** 2).sum()
    return float(added / (1 - persistence**2) / variance / 2)


def euler_errors(rule: Rule, run: LongRun) -> tuple[float, float]:
    """The mean over a systematic sample of the distribution, and the largest there or across its support."""
    sample = np.searchsorted(np.cumsum(run.mass), (np.arange(SAMPLE) + 0.5) / SAMPLE)
    support = np.flatnonzero(run.mass > NEGLIGIBLE)
    nodes = np.concatenate([sample, support[:: 1 + len(support) // SAMPLE]])
    errors = euler_error(rule, *(x[nodes] for x in run.states))
    return float(errors[:SAMPLE].mean()), float(errors.max())
