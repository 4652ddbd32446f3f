"""The policy functions and welfare, by either method, reported on a grid of land and loans."""

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import require_stated, typical
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.moments import interval
from creditcycles.papers.labels import axis, caveat, dataset, describe, quantity

from .analysis.distribution import ErgodicDistribution, ergodic_distribution
from .analysis.welfare import LifetimeUtility
from .equations import VARIABLES, Setting, residuals, setting
from .parameters import Parameters
from .solver import adaptive_mesh, galerkin
from .solver.collocation import Collocation
from .solver.period_equilibrium import CREDIT
from .solver.policy import Policy, outcome
from .solver.storage import store

REPORTED = (51, 37)  # nodes of h and b; over the paper's mesh, steps of 0.01 and 0.125
DIMENSIONS = ("A", "h", "b")
REPAID_IN_FULL = 1.1  # times the steady state's loan: one that takes all the collateral under any ceiling
LEAST_TOLERANCE = 1e-9  # that rounding lets the stated equations meet

# The coarse distribution of a Galerkin solution: its nodes of land, and its loans per unit of land as multiples of the
# steady state's.
SURVEY_LAND_NODES = 161
SURVEY_LOANS = np.linspace(0.7, 1.2, 21)

# The reported grid, when it cannot be the paper's. Its ends are relative to the mean state.
REPORTED_TAIL = 1e-6  # the ergodic probability that may lie beyond each end
NARROWEST_ENDS = (0.999, 1.001)
LOWEST_END = 0.01  # so that the loan stays positive
SHRINKAGE = 0.8  # of a grid whose corners the solution does not cover
SHRINKINGS = 12


@np.errstate(invalid="ignore")
def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    problem = setting(p, calibration)
    _check_ceiling(p, problem)
    policy: Collocation | galerkin.Galerkin
    reference: Policy  # the same economy without a ceiling
    warnings = []
    if p.method == "galerkin":
        policy, reference = galerkin.equilibrium(problem, steady, p.mesh_h, p.mesh_b, p.tolerance)
        survey = _survey_mesh(policy, steady)
        if tuple(policy.land.nodes) != tuple(p.mesh_h) or tuple(policy.loan.nodes) != tuple(p.mesh_b):
            stretched = "The mesh was stretched to centre it on the steady state: see node_h and node_b."
            warnings.append(caveat(stretched, "node_*"))
    else:
        found = adaptive_mesh.equilibrium(problem, steady, p.elements, p.tolerance)
        policy = found.policy
        reference = found.reference(p.tolerance)
        survey = found.survey
        _require_stated_equations(policy, p.tolerance)

    land, loans = _reported_grid(p, policy, survey)
    i, h, b = np.meshgrid(np.arange(p.states), land, loans, indexing="ij")
    reported = outcome(policy, i, h, b, policy.act(i, h, b))
    utility = LifetimeUtility(policy).at_nodes()
    reported["V_f"], reported["V_g"] = (policy.interpolation(i, h, b) @ utility).T.reshape(2, *i.shape)
    value, gains = _welfare(p, steady, policy, utility, reference)

    if not all(np.isfinite(x).all() for x in (gains, *reported.values())):
        remedy = "narrow or refine the mesh" if p.method == "galerkin" else "raise `elements`"
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the solution does not clear markets at some states; {remedy}")

    coefficients, mesh = store(policy)
    variables = describe(reported, VARIABLES, DIMENSIONS) | coefficients
    variables["negative_multiplier"] = quantity(
        (reported["mu"] < 0).astype(np.int8), "1 where μ < 0: farmers would borrow less there", "1", DIMENSIONS
    )
    for column, (suffix, agents) in enumerate((("f", "farmers"), ("g", "gatherers"))):
        variables[f"value_{suffix}"] = quantity(
            value[column], f"{agents}' lifetime utility at the steady state's land and mean productivity", "utils"
        )
        variables[f"welfare_{suffix}"] = quantity(
            gains[column], f"{agents}' gain from the ceiling, as a consumption equivalent", "percent"
        )
    variables["long_run_box"] = quantity(
        [survey.span(0), survey.span(1)],
        "a box around the ergodic set, in the solver's coordinates",
        "1",
        ("side", "end"),
    )
    coords = (
        axis("A", problem.a, *VARIABLES["A"])
        | axis("h", land, *VARIABLES["h"])
        | axis("b", loans, *VARIABLES["b"])
        | mesh
        | axis("side", [1, 2], "solver's coordinate")
        | axis("end", ["low", "high"], "end of a side")
    )
    return dataset(variables, coords, residual=policy.residual, iterations=policy.iterations, warnings=warnings)


def _welfare(
    p: Parameters, steady: xr.Dataset, policy: Policy, utility: FloatArray, reference: Policy
) -> tuple[FloatArray, FloatArray]:
    """The lifetime utility of farmers and gatherers, and their gains over `reference` in percent of consumption.

    Both economies start from mean productivity and the steady state's land. `utility` is at the policy's nodes.
    """
    i = np.array([p.states // 2])
    h = steady["h"].values[None]
    b = REPAID_IN_FULL * steady["b"].values[None]
    value = (policy.interpolation(i, h, b) @ utility)[0]
    return value, LifetimeUtility(reference).gains_at(reference.interpolation(i, h, b), value)


def _check_ceiling(p: Parameters, problem: Setting) -> None:
    if p.usury_rate <= 1 / p.beta_g:
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"usury_rate = {p.usury_rate:g} must exceed 1/beta_g = {1 / p.beta_g:.6f}: "
            "gatherers do not lend in the long run for less than their rate of time preference",
        )
    lowest = problem.ceiling.min()
    if lowest <= 0:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"usury_slope = {p.usury_slope:g} makes the ceiling {lowest:.4g} in one state; it must be positive",
        )


def _require_stated_equations(policy: Collocation, tolerance: float) -> None:
    """Next quarter is taken as the solver saw it, which leaves only its tolerance. The Galerkin method solves these."""
    i, h, b = policy.nodes()
    has_loan = policy.choices[:, CREDIT] > 0  # without one, the gatherers' Euler equation is an inequality
    i = i[has_loan]
    h = h[has_loan]
    b = b[has_loan]
    now = policy.act(i, h, b)
    missed = residuals(policy.setting, i, h, b, now, policy.interpolated(*policy.successors(now)))
    require_stated(typical(missed), max(tolerance, LEAST_TOLERANCE), "solver/period_equilibrium.py")


def _survey_mesh(policy: galerkin.Galerkin, steady: xr.Dataset) -> ErgodicDistribution:
    land = np.linspace(*policy.extent(), SURVEY_LAND_NODES)
    loans = float(steady["b"] / steady["h"]) * SURVEY_LOANS
    return ergodic_distribution(policy, (land, loans))


def _spaced(box: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The nodes of land and loans in `box` (side, end). They are rounded, so that a user can select h = 0.3."""
    land = np.linspace(box[0, 0], box[0, 1], REPORTED[0]).round(12)
    loans = np.linspace(box[1, 0], box[1, 1], REPORTED[1]).round(12)
    return land, loans


def _reported_grid(p: Parameters, policy: Policy, survey: ErgodicDistribution) -> tuple[FloatArray, FloatArray]:
    """The paper's rectangle if the solution covers it, else the most it covers around the ergodic set."""
    if isinstance(policy, galerkin.Galerkin):
        land = policy.land.nodes
        loans = policy.loan.nodes
        return _spaced(np.array([land[[0, -1]], loans[[0, -1]]]))
    chosen = (survey.action.h_next, survey.action.b_next)
    centre = np.array([[survey.mass @ x] for x in chosen])
    usual = np.array([interval(survey.mass, x, REPORTED_TAIL) for x in chosen])
    published = np.array([(p.mesh_h[0], p.mesh_h[-1]), (p.mesh_b[0], p.mesh_b[-1])])
    boxes = []
    if (published[:, 0] <= usual[:, 0]).all() and (usual[:, 1] <= published[:, 1]).all():
        boxes.append(published)
    ends = np.sort(np.hstack([usual, centre * NARROWEST_ENDS]))
    widest = np.maximum(ends[:, [0, -1]], LOWEST_END * centre)
    boxes += [centre + SHRINKAGE**times * (widest - centre) for times in range(SHRINKINGS)]
    for box in boxes:
        land, loans = _spaced(box)
        corners = np.meshgrid(np.arange(p.states), land[[0, -1]], loans[[0, -1]])
        if policy.answers(*corners).all():
            return land, loans
    raise NoEquilibrium(
        Reason.GRID_EDGE,
        f"even next to the mean state, h = {centre[0, 0]:.4g} and b = {centre[1, 0]:.4g}, next quarter's can lie "
        "outside the solution's mesh; a higher usury_rate, or a lower ltv, tau or sigma, keeps it closer",
    )
