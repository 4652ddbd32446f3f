"""The Markov chain of productivity."""

import xarray as xr

from creditcycles.analysis.chains import chain_moments
from creditcycles.numerics.markov import sticky
from creditcycles.papers.labels import axis, dataset, quantity

from .parameters import Parameters


def calibrate(p: Parameters) -> xr.Dataset:
    chain = sticky(p.shock_states, 1.0, p.persistence, p.shock)
    levels = chain.states.round(14)  # so that `.sel(A=0.99)` finds its label
    return dataset(
        {
            "transition": quantity(chain.transition, "probability of next productivity", "1", ("A", "A_next")),
            **chain_moments(chain),
        },
        axis("A", levels, "productivity") | axis("A_next", levels, "next period's productivity"),
    )
