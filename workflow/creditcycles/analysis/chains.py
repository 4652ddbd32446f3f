"""What a paper reports of its Markov chain of productivity."""

import xarray as xr

from creditcycles.declarations.labels import quantity
from creditcycles.numerics.markov import Chain, moments


def chain_moments(chain: Chain) -> dict[str, xr.Variable]:
    """A Markov chain's own moments, which are not quite those of the process that it stands for."""
    found = moments(chain)
    return {
        "probability": quantity(found.probability, "long-run probability of each state", "1", "A"),
        "persistence": quantity(found.autocorrelation, "autocorrelation of the chain", "1"),
        "chain_sd": quantity(found.sd, "standard deviation of the chain", "level"),
        "chain_innovation_sd": quantity(found.innovation_sd, "standard deviation of the chain's innovation", "level"),
    }
