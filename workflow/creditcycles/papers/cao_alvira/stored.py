"""A rule as variables of the solution's file, and back."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import Axis, lagrange
from creditcycles.papers.cao_alvira.collocation import Collocation
from creditcycles.papers.cao_alvira.galerkin import FUNCTIONS, Galerkin
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.cao_alvira.rule import Rule, setting
from creditcycles.papers.cao_alvira.variables import MEANINGS
from creditcycles.papers.labels import axis, quantity

EXPECTED = ("log_lambda_f", "log_lambda_g", "log_q")
CHOSEN = ("log_odds_h_next", "credit")
FIRST_DEGREE = 3  # of the elements in a file that does not state it

Variables = dict[str, xr.Variable]


def store(rule: Collocation | Galerkin) -> tuple[Variables, Variables]:
    """The values at the mesh's nodes, and their coordinates."""
    names: tuple[str, ...]
    variables = {}
    if isinstance(rule, Collocation):
        names, values = EXPECTED + CHOSEN, np.hstack([rule.values, rule.choices])
        mesh = axis("wealth", rule.wealth.nodes, "log(h/(1 − h)) + log(1 + tilt·relief), at the mesh's nodes")
        mesh |= axis("relief", rule.relief.nodes, "share of the repayment that the ceiling removes")
        mesh["wealth"].attrs["degree"] = mesh["relief"].attrs["degree"] = rule.wealth.degree
        variables["tilt"] = quantity(rule.tilt, "weight of relief in the coordinate wealth", "1")
    else:
        names, values = FUNCTIONS, rule.coefficients
        mesh = axis("node_h", rule.land.nodes, *MEANINGS["h"]) | axis("node_b", rule.loan.nodes, *MEANINGS["b"])
    coords = mesh | axis("function", list(names), "function that the solver approximates")
    values = values.reshape(-1, *(each.size for each in coords.values()))
    variables["coefficients"] = quantity(values, "values at the mesh's nodes", "various", ("A", *coords))
    return variables, coords


def _elements(nodes: xr.DataArray) -> Axis:
    degree = int(nodes.attrs.get("degree", FIRST_DEGREE))
    return lagrange(nodes.values[::degree], degree)


def restore(p: Parameters, calibration: xr.Dataset, solution: xr.Dataset) -> Rule:
    """By the file's own labels, which outlast any order or degree in the code."""
    s, coefficients = setting(p, calibration), solution["coefficients"]

    def at_nodes(functions: Sequence[str], *mesh: str) -> Array:
        chosen = coefficients.sel(function=list(functions)).transpose("A", *mesh, "function")
        return np.ascontiguousarray(chosen.values.reshape(-1, len(functions)))

    if "node_h" in coefficients.dims:
        land, loan = (lagrange(solution[name].values, 1) for name in ("node_h", "node_b"))
        return Galerkin(s, land, loan, at_nodes(FUNCTIONS, "node_h", "node_b"))
    values, choices = (at_nodes(names, "wealth", "relief") for names in (EXPECTED, CHOSEN))
    wealth, relief = _elements(solution["wealth"]), _elements(solution["relief"])
    return Collocation(s, wealth, relief, values, choices, float(solution["tilt"]))
