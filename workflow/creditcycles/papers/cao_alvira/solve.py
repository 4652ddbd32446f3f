"""The policy functions and welfare, by either method, reported on a grid of land and loans."""

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import require_stated, typical
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.moments import interval
from creditcycles.papers.labels import axis, caveat, dataset, describe, quantity

from .analysis.distribution import ErgodicDistribution, ergodic_distribution
from .analysis.welfare import consumption_equivalent, lifetime
from .equations import VARIABLES, Setting, residuals, setting
from .parameters import Parameters
from .solver import adaptive_mesh, galerkin
from .solver.collocation import Collocation
from .solver.period_equilibrium import CREDIT
from .solver.policy import Policy, outcome
from .solver.storage import store

REPORTED = (51, 37)  # nodes of h and b; over the paper's mesh, steps of 0.01 and 0.125
DIMENSIONS = ("A", "h", "b")


@np.errstate(invalid="ignore")
def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    s = setting(p, calibration)
    _check_ceiling(p, s)
    policy: Collocation | galerkin.Galerkin
    reference: Policy
    if p.method == "galerkin":
        policy, reference = galerkin.equilibrium(s, steady, p.mesh_h, p.mesh_b, p.tolerance)
        survey = _survey_mesh(policy, steady)
    else:
        found = adaptive_mesh.equilibrium(s, steady, p.elements, p.tolerance)
        policy, reference, survey = found.policy, found.reference(p.tolerance), found.survey
        _require_stated_equations(policy, p.tolerance)

    land, loans = _reported_grid(p, policy, survey)
    states = np.meshgrid(np.arange(p.states), land, loans, indexing="ij")
    reported = outcome(policy, *states, policy.act(*states))
    utility = lifetime(policy).utility
    reported["V_f"], reported["V_g"] = (policy.interpolation(*states) @ utility).T.reshape(2, *states[0].shape)

    # Mean productivity and the steady state's land, with a loan that is repaid in full under any ceiling.
    start = np.array([p.states // 2]), steady["h"].values[None], 1.1 * steady["b"].values[None]
    value = (policy.interpolation(*start) @ utility)[0]
    free, scale = ((reference.interpolation(*start) @ sums)[0] for sums in lifetime(reference))
    gains = 100 * consumption_equivalent(value, free, scale, p.tau)

    if not all(np.isfinite(x).all() for x in (gains, *reported.values())):
        remedy = "narrow or refine the mesh" if p.method == "galerkin" else "raise `elements`"
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the solution does not clear markets at some states; {remedy}")

    coefficients, mesh = store(policy)
    variables = describe(reported, VARIABLES, DIMENSIONS) | coefficients
    variables["negative_multiplier"] = quantity(
        (reported["mu"] < 0).astype(np.int8), "1 where μ < 0: farmers would borrow less there", "1", DIMENSIONS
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
    coords = axis("A", s.a, *VARIABLES["A"]) | axis("h", land, *VARIABLES["h"]) | axis("b", loans, *VARIABLES["b"])
    coords |= mesh | axis("side", [1, 2], "solver's coordinate") | axis("end", ["low", "high"], "end of a side")
    moved = isinstance(policy, galerkin.Galerkin) and (tuple(policy.land.nodes), tuple(policy.loan.nodes)) != (
        tuple(p.mesh_h),
        tuple(p.mesh_b),
    )
    stretched = caveat("The mesh was stretched to centre it on the steady state: see node_h and node_b.", "node_*")
    return dataset(
        variables, coords, residual=policy.residual, iterations=policy.iterations, warnings=[stretched] * moved
    )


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


def _require_stated_equations(policy: Collocation, tolerance: float) -> None:
    """Next quarter is taken as the solver saw it, which leaves only its tolerance. The Galerkin method solves these."""
    i, h, b = (each[policy.choices[:, CREDIT] > 0] for each in policy.nodes())
    now = policy.act(i, h, b)
    missed = residuals(policy.setting, i, h, b, now, policy.interpolated(*policy.successors(now)))
    require_stated(typical(missed), max(tolerance, 1e-9), "solver/period_equilibrium.py")


def _survey_mesh(policy: galerkin.Galerkin, steady: xr.Dataset) -> ErgodicDistribution:
    loans = float(steady["b"] / steady["h"]) * np.linspace(0.7, 1.2, 21)
    return ergodic_distribution(policy, (np.linspace(*policy.extent(), 161), loans))


def _spaced(box: Array) -> tuple[Array, Array]:
    """Rounded, so that a user can select h = 0.3."""
    land, loans = (np.linspace(a, b, count).round(12) for (a, b), count in zip(box, REPORTED, strict=True))
    return land, loans


def _reported_grid(p: Parameters, policy: Policy, survey: ErgodicDistribution) -> tuple[Array, Array]:
    """The paper's rectangle if the solution covers it, else the most it covers around the ergodic set."""
    if isinstance(policy, galerkin.Galerkin):
        land, loans = policy.land.nodes, policy.loan.nodes
        return _spaced(np.array([land[[0, -1]], loans[[0, -1]]]))
    chosen = (survey.action.h_next, survey.action.b_next)
    centre = np.array([[survey.mass @ x] for x in chosen])
    usual = np.array([interval(survey.mass, x, 1e-6) for x in chosen])
    papers = np.array([(p.mesh_h[0], p.mesh_h[-1]), (p.mesh_b[0], p.mesh_b[-1])])
    holds_long_run = (papers[:, 0] <= usual[:, 0]).all() and (usual[:, 1] <= papers[:, 1]).all()
    usual = np.maximum(np.sort(np.hstack([usual, centre * [0.999, 1.001]]))[:, [0, -1]], 0.01 * centre)
    boxes = [centre + 0.8**k * (usual - centre) for k in range(12)]
    for box in [papers, *boxes] if holds_long_run else boxes:
        land, loans = _spaced(box)
        if policy.answers(*np.meshgrid(np.arange(p.states), land[[0, -1]], loans[[0, -1]])).all():
            return land, loans
    raise NoEquilibrium(
        Reason.GRID_EDGE,
        f"even next to the mean state, h = {centre[0, 0]:.4g} and b = {centre[1, 0]:.4g}, next quarter's can lie "
        "outside the solution's mesh; a higher usury_rate, or a lower ltv, tau or sigma, keeps it closer",
    )
