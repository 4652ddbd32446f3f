"""The converged solution: meshes that follow the economy's ergodic set, first coarse and then fine."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.elements import graded, lagrange
from creditcycles.papers.cao_alvira.collocation import DEGREE, Collocation
from creditcycles.papers.cao_alvira.continuation import lower_ceiling
from creditcycles.papers.cao_alvira.long_run import LongRun, long_run
from creditcycles.papers.cao_alvira.rule import Setting

ROUGH = 1e-5  # the tolerance of a solution that only places the next mesh
NO_RELIEF = lagrange([0.0], DEGREE)
# In log odds around the steady state: at the paper's calibration, 4% to 87% of the land.
WIDE = (-2.3, 2.8)
# How far past the ergodic set a mesh reaches when the ceiling binds, in log odds; the first that solves.
# Far above that set credit stops and restarts by turns, and a quarter has several equilibria.
MARGINS = (0.4, 0.15, 0.04)
NARROWEST = 0.02

Span = tuple[float, float]


class Equilibrium(NamedTuple):
    rule: Collocation
    reference: Collocation  # without a ceiling
    survey: LongRun  # a rough ergodic distribution


def equilibrium(s: Setting, steady: xr.Dataset, elements: int, tolerance: float) -> Equilibrium:
    rough = _first_guess(s.without_ceiling(), steady).solved(ROUGH)
    span = _reach(rough)
    whole = (min(rough.wealth.breaks[0], span[0] - 0.5), max(rough.wealth.breaks[-1], span[1] + 0.5))
    wealth = lagrange(graded(_padded(span), elements, whole, growth=1.3), DEGREE)
    free = rough.on_mesh(wealth, NO_RELIEF).solved(tolerance)
    if _excess(free, s, np.inf) <= 0:
        return Equilibrium(replace(free, setting=s), free, _survey(free, span, 0))

    for margin in MARGINS[:-1]:
        with suppress(NoEquilibrium):
            return _under_ceiling(free, s, span, margin, elements, tolerance)
    return _under_ceiling(free, s, span, MARGINS[-1], elements, tolerance)


def _first_guess(s: Setting, steady: xr.Dataset) -> Collocation:
    """Farmers keep their land, and each agent's consumption moves with that agent's output."""
    h, q, b, c_f, c_g = (float(steady[name]) for name in ("h", "q", "b", "c_f", "c_g"))
    wealth = lagrange(logit(h) + np.linspace(*WIDE, 7), DEGREE)
    z = np.tile(wealth.nodes, len(s.a))
    log_c_f = np.log(c_f) + s.e.farmer.alpha * np.log(expit(z) / h)
    log_c_g = np.log(c_g) + s.e.gatherer.alpha * np.log(expit(-z) / (1 - h))
    values = np.column_stack([-s.e.tau * log_c_f, -s.e.tau * log_c_g, np.full_like(z, np.log(q))])
    return Collocation(s, wealth, NO_RELIEF, values, np.column_stack([z, np.full_like(z, b / h)]))


def _reach(free: Collocation) -> Span:
    """The least and the most land that a long run of one state of productivity leads to."""
    z = free.wealth.nodes
    drift = free.choices[:, 0].reshape(-1, len(z)) - z
    fine = np.linspace(z[0], z[-1], 2001)
    rising, falling = (np.interp(fine, z, bound) for bound in (drift.min(axis=0), drift.max(axis=0)))
    return fine[np.argmin(rising > 0) - 1 if rising[0] > 0 else 0], fine[::-1][np.argmin(falling[::-1] < 0)]


def _padded(span: Span, share: float = 0.05) -> Span:
    pad = max(share * (span[1] - span[0]), NARROWEST)
    return span[0] - pad, span[1] + pad


def _excess(free: Collocation, s: Setting, top: float) -> float:
    """How far the rate on a loan made without a ceiling can exceed it, for wealth up to `top`."""
    i, h, b = free.nodes()
    rates = free.expect(*free.successors(free.act(i, h, b)))[1]
    return float((rates[logit(h) <= top] - s.ceiling).max())


def _survey(rule: Collocation, wealth: Span, relief: float) -> LongRun:
    """A rough ergodic distribution. Its lottery spreads mass, so its support errs on the wide side."""
    reliefs = relief * np.linspace(0, 1, 7 if relief else 1) ** 2
    return long_run(rule, (np.linspace(*_padded(wealth), 41 if relief else 161), reliefs))


def _under_ceiling(
    free: Collocation, s: Setting, span: Span, margin: float, elements: int, tolerance: float
) -> Equilibrium:
    for _ in range(4):
        core = _padded(span)
        whole = (core[0] - 1, core[1] + margin)
        coarse = free.on_mesh(lagrange(graded(core, 2, whole, 4), DEGREE), lagrange([0, 0.25, 1], DEGREE))
        rough = lower_ceiling(coarse, s, _excess(free, s, whole[1]), ROUGH)
        survey = _survey(rough, (core[0] - margin / 2, core[1] + margin / 2), 1)
        low, high = survey.span(0, 1e-6)
        if survey.grids[0][0] <= low and high <= survey.grids[0][-1]:
            break
        span = (min(span[0], 2 * low - span[0]), max(span[1], 2 * high - span[1]))
    survey = _survey(rough, survey.span(0), survey.span(1)[1])
    core, usual = _padded(survey.span(0, 1e-4), 0), max(survey.span(1, 1e-3)[1], NARROWEST)
    wealth = lagrange(graded(core, elements, whole, 3), DEGREE)
    relief = lagrange(graded((0, usual), math.ceil(elements * (0.1 + 0.9 * usual)), (0, 1), 4), DEGREE)
    rule = rough.on_mesh(wealth, relief).solved(tolerance)
    # On the same mesh, the two economies' errors cancel in a comparison of welfare.
    reference = free.on_mesh(wealth, NO_RELIEF).solved(tolerance)
    return Equilibrium(rule, reference, survey)
