"""Ours: nonlinear perfect-foresight paths, on which the collateral constraint may go slack."""

from typing import Any

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.exact_path import system_of
from creditcycles.model.linearisation import linear_rule
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.perfect_foresight import Disturbance, extended, follow

from ..analysis.linear_responses import REPORTED, reporting
from ..parameters import Parameters
from ..steady_state import rest_of

Series = dict[str, FloatArray]  # each variable's levels by period, from the steady state in period 0


def _require_a_solvent_lender(x: Series) -> None:
    for name, words in (("Ll", "land"), ("Cl", "consumption")):
        if x[name].min() <= 0:
            raise NoEquilibrium(Reason.INFEASIBLE, f"the lender's {words} would fall to {x[name].min():.3g}")


def _expected_next(levels: FloatArray) -> FloatArray:
    """Next period's value as it is expected in each period. The last entry means nothing."""
    expected = np.roll(levels, -1)
    expected[0] = levels[0]  # the shock was not foreseen
    return expected


def _multiplier_and_slack(x: Series) -> tuple[FloatArray, FloatArray]:
    """The slack is the unused share of the credit limit."""
    repayment = (1 + _expected_next(x["R"])) * x["B"]
    limit = x["Theta"] * _expected_next(x["Q"]) * x["L"]
    slack = 1 - repayment / limit
    # Whichever of the two the solver drove to within its tolerance of zero is zero.
    is_slack = x["mu"] < slack
    return np.where(is_slack, 0, x["mu"]), np.where(is_slack, slack, 0)


def exact_path(p: Parameters, shocks: FloatArray) -> dict[str, Any]:
    """The path after these shocks (shock,) in period 1, by Newton's method on all periods at once.

    It gives `exact_irf` (reported variable, period) in log deviations, the levels `exact_mu` and `exact_slack` by
    period, and the solver's `root`.
    """
    steady = rest_of(p)
    report = reporting(p.file)
    rule = linear_rule(steady)
    scale = report.scale(steady.levels)
    root = follow(system_of(steady, rule, scale), Disturbance(shocks[None]))

    deviations = extended(root.x, rule.transition, max(len(root.x), p.periods + 1))
    levels = np.vstack([steady.levels, steady.levels + deviations])
    x = dict(zip(report.column, levels.T, strict=True))
    _require_a_solvent_lender(x)
    mu, slack = _multiplier_and_slack(x)
    x["Cagg"] = x["C"] + x["Cl"]
    x["Rnext"] = 1 + _expected_next(x["R"])
    x["Phi"] = mu * np.exp(x["log_Lam"] - x["log_Lam"][0])

    shown = slice(1, p.periods + 1)
    responses = []
    for name in report.names:
        before = x[name][0]
        is_in_logs = name in REPORTED or scale[report.column[name]] == before
        if is_in_logs:
            with np.errstate(divide="ignore"):  # the log of a multiplier that is zero
                responses.append(np.log(x[name][shown] / before))
        else:
            responses.append(x[name][shown] - before)
    return {"exact_irf": responses, "exact_mu": mu[shown], "exact_slack": slack[shown], "root": root}
