"""A policy as variables of the solution's file, and back."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from creditcycles.declarations.labels import Variables
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.elements import Axis, lagrange
from creditcycles.papers.labels import axis, quantity

from ..equations import VARIABLES, setting
from ..parameters import Parameters
from .collocation import Collocation
from .galerkin import FUNCTIONS, Galerkin
from .policy import Policy

EXPECTED = ("log_lambda_f", "log_lambda_g", "log_q")
CHOSEN = ("log_odds_h_next", "credit")
FIRST_DEGREE = 3  # of the elements in a file that does not state it
FORGIVEN = "relief"  # the name that files of format 1 give this coordinate


def store(policy: Collocation | Galerkin) -> tuple[Variables, Variables]:
    """The values at the mesh's nodes, and their coordinates."""
    names: tuple[str, ...]
    variables = {}
    if isinstance(policy, Collocation):
        names = EXPECTED + CHOSEN
        values = np.hstack([policy.values, policy.choices])
        mesh = axis("wealth", policy.wealth.nodes, "log(h/(1 − h)) + log(1 + tilt·relief), at the mesh's nodes")
        mesh |= axis(FORGIVEN, policy.forgiven.nodes, "share of the repayment that the ceiling removes")
        mesh["wealth"].attrs["degree"] = mesh[FORGIVEN].attrs["degree"] = policy.wealth.degree
        variables["tilt"] = quantity(policy.tilt, "weight of relief in the coordinate wealth", "1")
    else:
        names = FUNCTIONS
        values = policy.coefficients
        mesh = axis("node_h", policy.land.nodes, *VARIABLES["h"]) | axis("node_b", policy.loan.nodes, *VARIABLES["b"])
    coords = mesh | axis("function", list(names), "function that the solver approximates")
    values = values.reshape(-1, *(each.size for each in coords.values()))
    variables["coefficients"] = quantity(values, "values at the mesh's nodes", "various", ("A", *coords))
    return variables, coords


def _elements(nodes: xr.DataArray) -> Axis:
    degree = int(nodes.attrs.get("degree", FIRST_DEGREE))
    return lagrange(nodes.values[::degree], degree)


def restore(p: Parameters, calibration: xr.Dataset, solution: xr.Dataset) -> Policy:
    """By the file's own labels, which outlast any order or degree in the code."""
    stored_setting = setting(p, calibration)
    coefficients = solution["coefficients"]

    def at_nodes(functions: Sequence[str], *mesh: str) -> FloatArray:
        chosen = coefficients.sel(function=list(functions)).transpose("A", *mesh, "function")
        return np.ascontiguousarray(chosen.values.reshape(-1, len(functions)))

    if "node_h" in coefficients.dims:
        return Galerkin(
            stored_setting,
            land=lagrange(solution["node_h"].values, 1),
            loan=lagrange(solution["node_b"].values, 1),
            coefficients=at_nodes(FUNCTIONS, "node_h", "node_b"),
        )
    return Collocation(
        stored_setting,
        wealth=_elements(solution["wealth"]),
        forgiven=_elements(solution[FORGIVEN]),
        values=at_nodes(EXPECTED, "wealth", FORGIVEN),
        choices=at_nodes(CHOSEN, "wealth", FORGIVEN),
        tilt=float(solution["tilt"]),
    )
