"""The policy functions and welfare, by either method, reported on a grid of land and loans."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira import converged, galerkin
from creditcycles.papers.cao_alvira.collocation import Collocation
from creditcycles.papers.cao_alvira.long_run import LongRun, long_run, quantiles
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.cao_alvira.rule import Rule, Setting, outcome, setting
from creditcycles.papers.cao_alvira.stored import store
from creditcycles.papers.cao_alvira.variables import MEANINGS, describe
from creditcycles.papers.cao_alvira.welfare import consumption_equivalent, lifetime
from creditcycles.papers.caveats import caveat
from creditcycles.papers.labels import axis, dataset, quantity

REPORTED = (51, 37)  # nodes of h and b; over the paper's mesh, steps of 0.01 and 0.125
DIMENSIONS = ("A", "h", "b")


@np.errstate(invalid="ignore")
def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    s = setting(p, calibration)
    _check_ceiling(p, s)
    rule: Collocation | galerkin.Galerkin
    reference: Rule
    if p.method == "galerkin":
        rule, reference = galerkin.equilibrium(s, steady, p.mesh_h, p.mesh_b, p.tolerance)
        survey = _survey_mesh(rule, steady)
    else:
        found = converged.equilibrium(s, steady, p.elements, p.tolerance)
        rule, reference, survey = found.rule, found.reference(p.tolerance), found.survey

    land, loans = _reported_grid(p, rule, survey)
    states = np.meshgrid(np.arange(p.states), land, loans, indexing="ij")
    policy = outcome(rule, *states, rule.act(*states))
    utility = lifetime(rule).utility
    policy["V_f"], policy["V_g"] = (rule.interpolation(*states) @ utility).T.reshape(2, *states[0].shape)

    # Mean productivity and the steady state's land, with a loan that is repaid in full under any ceiling.
    start = np.array([p.states // 2]), steady["h"].values[None], 1.1 * steady["b"].values[None]
    value = (rule.interpolation(*start) @ utility)[0]
    free, scale = ((reference.interpolation(*start) @ sums)[0] for sums in lifetime(reference))
    gains = 100 * consumption_equivalent(value, free, scale, p.tau)

    if not all(np.isfinite(x).all() for x in (gains, *policy.values())):
        remedy = "narrow or refine the mesh" if p.method == "galerkin" else "raise `elements`"
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the solution does not clear markets at some states; {remedy}")

    coefficients, mesh = store(rule)
    variables = describe(policy, DIMENSIONS) | coefficients
    variables["negative_multiplier"] = quantity(
        (policy["mu"] < 0).astype(np.int8), "1 where μ < 0: farmers would borrow less there", "1", DIMENSIONS
    )
    for k, (suffix, agents) in enumerate((("f", "farmers"), ("g", "gatherers"))):
        variables[f"value_{suffix}"] = quantity(
            value[k], f"{agents}' lifetime utility at the steady state's land and mean productivity", "utils"
        )
        variables[f"welfare_{suffix}"] = quantity(
            gains[k], f"{agents}' gain from the ceiling, as a consumption equivalent", "percent"
        )
    variables["long_run_box"] = quantity(
        [survey.span(0), survey.span(1)],
        "a box around the ergodic set, in the solver's coordinates",
        "1",
        ("side", "end"),
    )
    coords = axis("A", s.a, *MEANINGS["A"]) | axis("h", land, *MEANINGS["h"]) | axis("b", loans, *MEANINGS["b"])
    coords |= mesh | axis("side", [1, 2], "solver's coordinate") | axis("end", ["low", "high"], "end of a side")
    moved = isinstance(rule, galerkin.Galerkin) and (tuple(rule.land.nodes), tuple(rule.loan.nodes)) != (
        tuple(p.mesh_h),
        tuple(p.mesh_b),
    )
    stretched = caveat("The mesh was stretched to centre it on the steady state: see node_h and node_b.", "node_*")
    return dataset(variables, coords, residual=rule.residual, iterations=rule.iterations, warnings=[stretched] * moved)


def _check_ceiling(p: Parameters, s: Setting) -> None:
    if p.usury_rate <= 1 / p.beta_g:
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"usury_rate = {p.usury_rate:g} must exceed 1/beta_g = {1 / p.beta_g:.6f}: "
            "gatherers do not lend in the long run for less than their rate of time preference",
        )
    if s.ceiling.min() <= 0:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"usury_slope = {p.usury_slope:g} makes the ceiling {s.ceiling.min():.4g} in one state; "
            "it must be positive",
        )


def _survey_mesh(rule: galerkin.Galerkin, steady: xr.Dataset) -> LongRun:
    loans = float(steady["b"] / steady["h"]) * np.linspace(0.7, 1.2, 21)
    return long_run(rule, (np.linspace(*rule.extent(), 161), loans))


def _spaced(box: Array) -> tuple[Array, Array]:
    """Rounded, so that a user can select h = 0.3."""
    land, loans = (np.linspace(a, b, count).round(12) for (a, b), count in zip(box, REPORTED, strict=True))
    return land, loans


def _reported_grid(p: Parameters, rule: Rule, survey: LongRun) -> tuple[Array, Array]:
    """The paper's rectangle if the solution covers it, else the most it covers around the ergodic set."""
    if isinstance(rule, galerkin.Galerkin):
        land, loans = rule.land.nodes, rule.loan.nodes
        return _spaced(np.array([land[[0, -1]], loans[[0, -1]]]))
    chosen = (survey.action.h_next, survey.action.b_next)
    centre = np.array([[survey.mass @ x] for x in chosen])
    usual = np.array([quantiles(x, survey.mass, 1e-6) for x in chosen])
    papers = np.array([(p.mesh_h[0], p.mesh_h[-1]), (p.mesh_b[0], p.mesh_b[-1])])
    holds_long_run = (papers[:, 0] <= usual[:, 0]).all() and (usual[:, 1] <= papers[:, 1]).all()
    usual = np.maximum(np.sort(np.hstack([usual, centre * [0.999, 1.001]]))[:, [0, -1]], 0.01 * centre)
    boxes = [centre + 0.8**k * (usual - centre) for k in range(12)]
    for box in [papers, *boxes] if holds_long_run else boxes:
        land, loans = _spaced(box)
        if rule.answers(*np.meshgrid(np.arange(p.states), land[[0, -1]], loans[[0, -1]])).all():
            return land, loans
    raise NoEquilibrium(
        Reason.GRID_EDGE,
        f"even next to the mean state, h = {centre[0, 0]:.4g} and b = {centre[1, 0]:.4g}, next quarter's can lie "
        "outside the solution's mesh; a higher usury_rate, or a lower ltv, tau or sigma, keeps it closer",
    )
