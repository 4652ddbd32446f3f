"""Ours: nonlinear perfect-foresight paths, on which the collateral constraint may go slack."""

from typing import Any

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.exact_path import system_of
from creditcycles.model.linearisation import linear_rule
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.perfect_foresight import Disturbance, extended, follow

from ..analysis.linear_responses import REPORTED, reporting
from ..parameters import Parameters
from ..steady_state import rest_of


def exact_path(p: Parameters, shocks: Array) -> dict[str, Any]:
    """Log deviations of what is reported, with the levels of the multiplier and of the unused credit limit."""
    rest, report = rest_of(p), reporting(p.file)
    system = system_of(rest, linear_rule(rest), report.scale(rest.levels))
    root = follow(system, Disturbance(shocks[None]))

    deviations = extended(root.x, system.closing_rule.transition, max(len(root.x), p.periods + 1))
    x = dict(zip(report.column, np.vstack([rest.levels, rest.levels + deviations]).T, strict=True))
    for name, words in (("Ll", "land"), ("Cl", "consumption")):
        if x[name].min() <= 0:
            raise NoEquilibrium(Reason.INFEASIBLE, f"the lender's {words} would fall to {x[name].min():.3g}")
    ahead = {name: np.roll(x[name], -1) for name in ("R", "Q")}
    ahead["R"][0], ahead["Q"][0] = x["R"][0], x["Q"][0]  # the shock was not foreseen
    slack = 1 - (1 + ahead["R"]) * x["B"] / (x["Theta"] * ahead["Q"] * x["L"])
    # Whichever of the two the solver drove to within its tolerance of zero is zero.
    mu, slack = np.where(x["mu"] < slack, 0, x["mu"]), np.where(x["mu"] < slack, slack, 0)
    x |= {"Cagg": x["C"] + x["Cl"], "Rnext": 1 + ahead["R"], "Phi": mu * np.exp(x["log_Lam"] - x["log_Lam"][0])}
    shown = slice(1, p.periods + 1)
    in_logs = [name in REPORTED or system.scale[report.column[name]] == x[name][0] for name in report.names]
    with np.errstate(divide="ignore"):  # the log of a multiplier that is zero
        logs = [
            np.log(x[name][shown] / x[name][0]) if is_log else x[name][shown] - x[name][0]
            for name, is_log in zip(report.names, in_logs, strict=True)
        ]
    return {"exact_irf": logs, "exact_mu": mu[shown], "exact_slack": slack[shown], "root": root}
