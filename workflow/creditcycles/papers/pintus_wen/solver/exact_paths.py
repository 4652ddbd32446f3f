"""Ours: nonlinear perfect-foresight paths, on which the collateral constraint may go slack."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.perfect_foresight import System, extended, follow
from creditcycles.numerics.qz import Rule

from .. import equations
from ..analysis.linear_responses import REPORTED
from ..parameters import Parameters

TOLERANCE = 1e-12


def exact_path(p: Parameters, solution: Mapping[str, Any], shocks: Array) -> dict[str, Any]:
    """Log deviations of `REPORTED`, with the levels of the multiplier and of the unused credit limit."""
    rest, transition = solution["rest"], solution["transition"]
    rule = Rule(transition, solution["impact"], solution["root_real"] + 1j * solution["root_imag"], 0.0)
    evaluate = partial(equations.evaluate, equations.constants(p, float(solution["b"]), may_go_slack=True), rest)
    root = follow(System(evaluate, rule, TOLERANCE), shocks, same_branch=False)

    deviations = np.vstack([np.zeros(len(rest)), extended(root.x, transition, max(len(root.x), p.periods + 1))])
    scale = np.where(np.arange(len(rest)) < equations.PROPORTIONAL, rest, 1.0)
    x = dict(zip(equations.VARIABLES, (rest + scale * deviations).T, strict=True))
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
    with np.errstate(divide="ignore"):  # the log of a multiplier that is zero
        logs = np.array([np.log(x[name][shown] / x[name][0]) for name in REPORTED])
    return {"exact_irf": logs, "exact_mu": mu[shown], "exact_slack": slack[shown], "root": root}
