"""The steady state of model.mod, or the economic reason why there is none."""

import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.file_models.keys import overrides
from creditcycles.file_models.results import labelled, require_names
from creditcycles.model.steady_state import SteadyState, find_steady_state
from creditcycles.papers.labels import dataset, quantity

from .parameters import Parameters

# Every result has these first. A copy may add others after them.
VARIABLES = ("q", "K", "B")
PRICE, LAND, DEBT = range(3)


def rest_of(p: Parameters) -> SteadyState:
    require_names(p.file, (*VARIABLES, "e", "nu"), first=VARIABLES)
    if p.rate == 1:
        raise NoEquilibrium(Reason.NO_STEADY_STATE, "at R = 1 land has no finite price")
    if p.a <= (replanting := (1 - p.lam) * p.phi):
        detail = f"fruit a = {p.a:g} does not cover replanting (1−λ)φ = {replanting:g}, so farmers carry no debt"
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)
    rest = find_steady_state(p.file, overrides(p))
    if (u := rest.setup.values["K"] - rest.setup.values["nu"]) <= 0:
        raise NoEquilibrium(Reason.NO_STEADY_STATE, f"the user cost of land would be {u:.3g}, which is not positive")
    return rest


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    values = rest_of(p).setup.values
    u = values["K"] - values["nu"]
    land_market = {
        "u": quantity(u, "user cost of land", "fruit per unit of land"),
        "elasticity": quantity(u / values["K"], "elasticity of the supply of land to farmers", "1"),
    }
    return dataset(labelled(p.file.variables, values) | land_market)
