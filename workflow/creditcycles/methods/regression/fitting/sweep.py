"""One sweep: solving next period at every node of the quadrature, to find what each point should expect."""

from dataclasses import dataclass

import numpy as np

from creditcycles.methods.regression.fitting import many_periods
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.threads import in_chunks

_TOLERANCE = 1e-4  # of each period's last Newton step, which leaves an error of about its square


@dataclass(frozen=True)
class Sweep:
    unknowns: FloatArray  # (point and node, unknown), with NaN where there is no root
    terms: FloatArray  # (point, node, term)
    slopes: FloatArray  # (point, node, term, term whose fit rises in that next period)
    means: FloatArray  # (point, term)
    is_solved: BoolArray  # (point): at every node

    @property
    def common_signs(self) -> FloatArray:
        """(term): ±1 if it has that sign at every node of the solved points, as have its means, and else 0."""
        values = np.vstack([*self.terms[self.is_solved].transpose(1, 0, 2), self.means[self.is_solved]])
        return 1.0 * (values > 0).all(axis=0) - (values < 0).all(axis=0)


def sweep(policy: Policy, cloud: Cloud, earlier: Sweep | None, budget: Budget) -> Sweep:
    """Each solve starts from the `earlier` sweep's on this cloud, if there is one."""
    points, nodes = cloud.weights.shape
    count = len(policy.log_signs)
    unknowns = np.full((points * nodes, len(policy.scale)), np.nan) if earlier is None else earlier.unknowns.copy()
    terms = np.full((len(unknowns), count), np.nan)
    slopes = np.zeros((len(unknowns), count, count))
    equations = policy.economy.equations
    regression = policy.regression

    def solve_rows(rows: slice) -> int:
        given = cloud.tomorrow.rows(rows)
        evaluations = many_periods.solve_points(equations, regression, policy.guess, given, unknowns[rows], _TOLERANCE)
        many_periods.terms_and_slopes(equations, regression, given, unknowns[rows], terms[rows], slopes[rows])
        return evaluations + len(given.states)

    budget.sweeps += 1
    budget.spend(sum(in_chunks(solve_rows, len(unknowns))))
    terms = terms.reshape(points, nodes, count)
    means = np.einsum("pn,pnk->pk", cloud.weights, terms)
    is_solved = np.isfinite(means.sum(axis=1) + slopes.reshape(points, -1).sum(axis=1))
    return Sweep(unknowns, terms, slopes.reshape(points, nodes, count, count), means, is_solved)
