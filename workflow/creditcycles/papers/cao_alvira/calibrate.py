"""The Markov chain of farmers' productivity."""

import numpy as np
import xarray as xr

from creditcycles.analysis.chains import chain_moments
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.markov import rouwenhorst, tauchen_hussey
from creditcycles.papers.labels import axis, caveat, dataset, quantity

from .parameters import Parameters

CHAINS = {"tauchen_hussey": tauchen_hussey, "rouwenhorst": rouwenhorst}
# The paper's own three states have 22% less deviation than its AR(1), and 10% slower reversion. Its page says so.
DOUBTFUL_MISS = 0.25
LEAST_LEAVING = 1e-7  # a state that is left less often than this is, to the solver, never left


def calibrate(p: Parameters) -> xr.Dataset:
    chain = CHAINS[p.chain](p.states, p.a_f, p.rho, p.sigma)
    states, transition = chain
    if not states[0] > 0:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"productivity is {states[0]:.4g} in its lowest state and must be positive; lower sigma, rho or states",
        )
    leaving = 1 - transition.diagonal().max()
    if leaving < LEAST_LEAVING:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"at rho = {p.rho:g} the chain leaves one of its states with probability {leaving:.0e}, so "
            "the long run depends on the start; lower rho, or use chain: rouwenhorst",
        )
    own = chain_moments(chain)
    return dataset(
        {"transition": quantity(transition, "probability of A_next given A", "1", ("A", "A_next")), **own},
        axis("A", states, "farmers' productivity") | axis("A_next", states, "next quarter's productivity"),
        warnings=_caveats(p, float(own["chain_sd"]), float(own["persistence"])),
    )


def _caveats(p: Parameters, sd: float, persistence: float) -> list[str]:
    wanted = p.sigma / np.sqrt(1 - p.rho**2)
    miss_in_sd = abs(sd / wanted - 1)
    miss_in_reversion = abs((1 - abs(persistence)) / (1 - abs(p.rho)) - 1)
    if max(miss_in_sd, miss_in_reversion) <= DOUBTFUL_MISS:
        return []
    return [
        caveat(
            f"The chain of productivity is far from its AR(1). Its autocorrelation is {persistence:.5g} for rho = "
            f"{p.rho:g}, and its standard deviation {sd:.3g} for {wanted:.3g}. Use chain: rouwenhorst."
        )
    ]
