"""A rule as variables of the solution's file, and back."""

import numpy as np
import xarray as xr

from creditcycles.numerics.elements import lagrange
from creditcycles.papers.cao_alvira.collocation import DEGREE, Collocation
from creditcycles.papers.cao_alvira.galerkin import FUNCTIONS, Galerkin
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.cao_alvira.rule import Rule, setting
from creditcycles.papers.cao_alvira.variables import MEANINGS
from creditcycles.papers.labels import axis, quantity

COLLOCATED = ("log_lambda_f", "log_lambda_g", "log_q", "log_odds_h_next", "credit")

Variables = dict[str, xr.Variable]


def store(rule: Collocation | Galerkin) -> tuple[Variables, Variables]:
    """The values at the mesh's nodes, and their coordinates."""
    names: tuple[str, ...]
    variables = {}
    if isinstance(rule, Collocation):
        names, values = COLLOCATED, np.hstack([rule.values, rule.choices])
        mesh = axis("wealth", rule.wealth.nodes, "log(h/(1 − h)) + log(1 + tilt·relief), at the mesh's nodes")
        mesh |= axis("relief", rule.relief.nodes, "share of the repayment that the ceiling removes")
        variables["tilt"] = quantity(rule.tilt, "weight of relief in the coordinate wealth", "1")
    else:
        names, values = FUNCTIONS, rule.coefficients
        mesh = axis("node_h", rule.land.nodes, *MEANINGS["h"]) | axis("node_b", rule.loan.nodes, *MEANINGS["b"])
    coords = mesh | axis("function", list(names), "function that the solver approximates")
    values = values.reshape(-1, *(each.size for each in coords.values()))
    variables["coefficients"] = quantity(values, "values at the mesh's nodes", "various", ("A", *coords))
    return variables, coords


def restore(p: Parameters, calibration: xr.Dataset, solution: xr.Dataset) -> Rule:
    s, coefficients = setting(p, calibration), solution["coefficients"]
    values = coefficients.values.reshape(-1, coefficients.sizes["function"])
    if p.method == "galerkin":
        return Galerkin(s, lagrange(solution["node_h"].values, 1), lagrange(solution["node_b"].values, 1), values)
    wealth, relief = (lagrange(solution[name].values[::DEGREE], DEGREE) for name in ("wealth", "relief"))
    return Collocation(s, wealth, relief, values[:, :3].copy(), values[:, 3:].copy(), float(solution["tilt"]))
