"""One sweep: solving next period at every node of the quadrature, to find what each point should expect."""

from dataclasses import dataclass

import numpy as np

from creditcycles.methods.regression.fitting import many_periods
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.fitting.quadrature import weights_of_solved
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.threads import in_chunks

_TOLERANCE = 1e-4  # of each period's last Newton step, which leaves an error of about its square


@dataclass(frozen=True)
class Sweep:
    unknowns: FloatArray  # (point and node, unknown), with NaN where there is no root
    weights: FloatArray  # (point, node), with none on such a node
    terms: FloatArray  # (point, node, term)
    slopes: FloatArray  # (point, node, term, expectation of that next period)
    expectations: FloatArray  # (point, node, term): those of the next periods
    means: FloatArray  # (point, term)
    is_solved: BoolArray  # (point): at all nodes that have any weight to speak of


def sweep(policy: Policy, cloud: Cloud, earlier: Sweep | None, budget: Budget) -> Sweep:
    """Each solve starts from the `earlier` sweep's on this cloud, if there is one."""
    points, nodes = cloud.weights.shape
    count = len(policy.log_signs)
    unknowns = np.full((points * nodes, len(policy.scale)), np.nan) if earlier is None else earlier.unknowns.copy()
    terms = np.full((len(unknowns), count), np.nan)
    slopes = np.zeros((len(unknowns), count, count))
    expectations = np.zeros((len(unknowns), count))
    equations = policy.economy.equations
    regression = policy.regression

    def solve_rows(rows: slice) -> int:
        given = cloud.tomorrow.rows(rows)
        evaluations = many_periods.solve_points(
            equations, regression, policy.guess, given, unknowns[rows], _TOLERANCE, earlier is not None
        )
        many_periods.terms_and_slopes(
            equations, regression, given, unknowns[rows], terms[rows], slopes[rows], expectations[rows]
        )
        return evaluations + len(given.states)

    budget.sweeps += 1
    budget.spend(sum(in_chunks(solve_rows, len(unknowns))))
    has_failed = ~np.isfinite(terms.sum(axis=1) + slopes.sum(axis=(1, 2)))
    unknowns[has_failed] = np.nan
    terms[has_failed] = 0
    slopes[has_failed] = 0

    weights = weights_of_solved(cloud.weights, ~has_failed.reshape(points, nodes))
    terms_by_node = terms.reshape(points, nodes, count)
    means = np.einsum("pn,pnk->pk", weights, terms_by_node)
    return Sweep(
        unknowns,
        weights,
        terms_by_node,
        slopes.reshape(points, nodes, count, count),
        expectations.reshape(points, nodes, count),
        means,
        ~np.isnan(means[:, 0]),
    )
