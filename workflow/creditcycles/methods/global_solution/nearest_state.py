"""The state of a Markov chain that is nearest to some continuous values of the shocks."""

import numpy as np
from scipy.spatial import KDTree

from creditcycles.numerics.arrays import FloatArray, IntArray

_FLAT = 1e-9  # a direction whose spread is this small, beside the largest, is only rounding


def nearest_shock_states(chain_levels: FloatArray, exogenous: FloatArray) -> IntArray:
    """(...), for `exogenous` (..., variable) and `chain_levels` (state of the chain, variable).

    The distance is Mahalanobis's, so that neither units nor correlations matter.
    """
    moves = np.ptp(chain_levels, axis=0) > 0
    if not moves.any():
        return np.zeros(exogenous.shape[:-1], int)
    centre = chain_levels[:, moves].mean(axis=0)
    sd = chain_levels[:, moves].std(axis=0)
    nodes = (chain_levels[:, moves] - centre) / sd
    points = np.nan_to_num((exogenous[..., moves] - centre) / sd, posinf=0, neginf=0)
    _, spreads, directions = np.linalg.svd(nodes, full_matrices=False)
    has_spread = spreads > _FLAT * spreads[0]
    whitening = directions[has_spread].T / spreads[has_spread]
    _, nearest = KDTree(nodes @ whitening).query(points @ whitening)
    return np.asarray(nearest, int)
