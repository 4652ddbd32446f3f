"""The Markov chain of farmers' productivity."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.markov import tauchen_hussey
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.labels import axis, dataset, quantity


def calibrate(p: Parameters) -> xr.Dataset:
    states, transition = tauchen_hussey(p.states, p.a_f, p.rho, p.sigma)
    if not states[0] > 0:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"productivity is {states[0]:.4g} in its lowest state and must be positive; lower sigma, rho or states",
        )
    if (leaving := 1 - transition.diagonal().max()) < 1e-7:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"at rho = {p.rho:g} the chain leaves one of its states with probability {leaving:.0e}, so "
            "the long run depends on the start; lower rho or raise states",
        )
    roots, vectors = np.linalg.eig(transition.T)
    shares = vectors[:, roots.real.argmax()].real
    shares /= shares.sum()
    gap = states - p.a_f
    persistence = (shares * gap) @ transition @ gap / (shares @ gap**2)
    return dataset(
        {
            "transition": quantity(transition, "probability of A_next given A", "1", ("A", "A_next")),
            "probability": quantity(shares, "long-run probability of each state", "1", "A"),
            "persistence": quantity(persistence, "autocorrelation of the chain", "1"),
        },
        axis("A", states, "farmers' productivity") | axis("A_next", states, "next quarter's productivity"),
    )
