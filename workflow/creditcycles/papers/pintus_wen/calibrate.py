"""The allocation at rest, at any θ, and the weight b on land that gives the lender the stated share of it."""

import math

import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.labels import dataset, quantity

from .parameters import Parameters

_LARGEST_LOG = 200  # beyond this, products of levels leave the range of doubles


def _exp(log: float, name: str) -> float:
    if abs(log) > _LARGEST_LOG:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED, f"{name} would be about 1e{log / math.log(10):.0f}, too extreme to compute with"
        )
    return math.exp(log)


def allocation(p: Parameters) -> dict[str, float]:
    """Quantities and prices at rest. None depends on the curvature of utility."""
    mu = p.beta_l - p.beta
    if mu <= 0:
        detail = f"the borrower (β = {p.beta:g}) is as patient as the lender (β̃ = {p.beta_l:g})"
        raise NoEquilibrium(Reason.CONSTRAINT_SLACK, detail)
    down_payment = 1 - p.beta - p.theta * mu
    if down_payment <= 0:
        detail = f"θ = {p.theta:g} is not below (1−β)/(β̃−β) = {(1 - p.beta) / mu:.5g}, so land has no finite price"
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)
    L, R = p.land / (1 + p.land_ratio), 1 / p.beta_l - 1
    capital_output = p.alpha * p.beta / (1 - p.beta * (1 - p.delta))
    K = _exp(math.log(capital_output * L**p.gamma) / (1 - p.alpha), "capital")
    Y = K / capital_output
    Q = p.beta * p.gamma * Y / (L * down_payment)
    B = p.beta_l * p.theta * Q * L
    Cagg = Y - p.delta * K
    if Cagg <= R * B:
        detail = f"interest of {R * B:.4g} takes all of net output, {Cagg:.4g}, and the borrower cannot consume"
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail)
    return {
        "Y": Y,
        "C": Cagg - R * B,
        "Cl": R * B,
        "Cagg": Cagg,
        "K": K,
        "L": L,
        "Ll": p.land - L,
        "B": B,
        "Q": Q,
        "A": 1.0,
        "Theta": p.theta,
        "R": R,
        "mu": mu,
    }


def land_weight(p: Parameters, rest: dict[str, float]) -> float:
    return (
        rest["R"]
        * rest["Q"]
        * _exp(p.sigma_w * math.log(rest["Ll"]) - p.sigma_l * math.log(rest["Cl"]), "the weight b")
    )


def calibrate(p: Parameters) -> xr.Dataset:
    return dataset({"b": quantity(land_weight(p, allocation(p)), "weight of land in the lender's utility", "1")})
