"""Impulse responses: overall, and by farmers' leverage before the shock."""

import numpy as np

from creditcycles.declarations.labels import Variables
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.moments import mean, top_share
from creditcycles.papers.labels import axis, quantity, responses

from .distribution import ErgodicDistribution

SHOCKS = ("positive", "negative")
QUARTER = 0.25  # of the ergodic distribution, in each group by leverage
UNITS = "relative deviation"


def _after(ergodic: ErgodicDistribution, before: FloatArray, outcomes: FloatArray, periods: int) -> FloatArray:
    """After the highest and the lowest productivity, against the middle one, or else the middle two."""
    count = len(ergodic.k)
    portfolios = ergodic.transition.landed(before)
    level = np.eye(count)
    control = (level[count // 2] + level[(count - 1) // 2]) / 2
    rise, fall, neither = (np.outer(chances, portfolios) for chances in (level[-1], level[0], control))
    return ergodic.transition.responses([rise, fall], neither, outcomes, periods)


def impulse_responses(ergodic: ErgodicDistribution, output: FloatArray, periods: int) -> tuple[Variables, Variables]:
    """Variables and coordinates."""
    now = ergodic.decisions
    outcomes = {"q": now.q, "Y": output, "k": now.k_next, "debt": now.debt}
    stacked = np.column_stack([values.ravel() for values in outcomes.values()])
    leverage = now.debt / (now.q * now.k_next)
    quarters = top_share(ergodic.mass, -leverage, QUARTER), top_share(ergodic.mass, leverage, QUARTER)
    overall = _after(ergodic, ergodic.mass, stacked, periods)
    by_leverage = [_after(ergodic, before, stacked, periods) for before in quarters]
    irf, coords = responses(overall, SHOCKS, list(outcomes), UNITS)
    rise, fall = (dict(zip(outcomes, paths, strict=True)) for paths in overall)
    given = "impulse response, given leverage before the shock"
    loan_to_value = [mean(mass, leverage) for mass in quarters]
    variables = {
        "irf": irf,
        "irf_by_leverage": quantity(by_leverage, given, UNITS, ("leverage", *coords)),
        "loan_to_value": quantity(loan_to_value, "mean debt over the value of land", "share", "leverage"),
        "asymmetry": quantity(-fall["q"][0] / rise["q"][0], "land price on impact: fall over rise", "1"),
        "asymmetry_output": quantity(-fall["Y"][1] / rise["Y"][1], "output in period 2: fall over rise", "1"),
    }
    groups = axis("leverage", ["low", "high"], "lowest and highest quarter of debt over the value of land")
    return variables, coords | groups
