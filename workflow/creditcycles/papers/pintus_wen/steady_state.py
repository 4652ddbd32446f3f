"""The steady state of model.mod, or the economic reason why there is none."""

import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.file_models.keys import overrides
from creditcycles.file_models.results import labelled
from creditcycles.model.steady_state import SteadyState, find_steady_state
from creditcycles.papers.labels import dataset, quantity

from .parameters import Parameters


def rest_of(p: Parameters) -> SteadyState:
    if p.beta >= p.beta_l:
        detail = f"the borrower (β = {p.beta:g}) is as patient as the lender (β̃ = {p.beta_l:g})"
        raise NoEquilibrium(Reason.CONSTRAINT_SLACK, detail)
    try:
        return find_steady_state(p.file, overrides(p))
    except NoEquilibrium:
        if p.theta < (highest := (1 - p.beta) / (p.beta_l - p.beta)):
            raise
    detail = f"θ = {p.theta:g} is not below (1−β)/(β̃−β) = {highest:.5g}, so land has no finite price"
    raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    values = rest_of(p).setup.values
    both = quantity(values["C"] + values["Cl"], "aggregate consumption", "goods")
    return dataset(labelled(p.file.variables, values) | {"Cagg": both})
