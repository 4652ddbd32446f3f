"""The user cost of land at rest, and the intercept ν that gives the supply of land its elasticity there."""

import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.labels import dataset, quantity

from .parameters import Parameters


def user_cost(p: Parameters) -> float:
    wear = (1 - p.lam) * (1 - p.rate + p.pi * p.rate)
    if p.rate == 1:
        raise NoEquilibrium(Reason.NO_STEADY_STATE, "at R = 1 land has no finite price")
    if p.a <= (1 - p.lam) * p.phi:
        detail = (
            f"fruit a = {p.a:g} does not cover replanting (1−λ)φ = {(1 - p.lam) * p.phi:g}, so farmers carry no debt"
        )
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)
    if p.lam * p.pi + wear <= 0:
        detail = f"λπ + (1−λ)(1 − R + πR) = {p.lam * p.pi + wear:.3g} ≤ 0, so land has no positive user cost"
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)
    u = (p.pi * p.a - wear * p.phi) / (p.lam * p.pi + wear)
    if u <= 0:
        raise NoEquilibrium(Reason.NO_STEADY_STATE, f"the user cost of land would be {u:.3g}, which is not positive")
    return u


def intercept(p: Parameters) -> float:
    """ν in u(K) = K − ν."""
    return user_cost(p) * (1 / p.eta - (p.nu_reading == "prose"))


def calibrate(p: Parameters) -> xr.Dataset:
    return dataset({"nu": quantity(intercept(p), "intercept ν of the user cost u(K) = K − ν", "land")})
