"""Lifetime utility for a paper's own solver, whose economy is a Markov chain on the nodes of its grid."""

from scipy import sparse
from scipy.sparse.linalg import splu

from creditcycles.numerics.arrays import FloatArray


class DiscountedSums:
    """Solves V = flow + discount × E V(+1), by one sparse LU factorisation for any number of flows.

    Args:
        expectation: (node, next period's node). It takes values at the nodes to their expectations a period earlier.
        discount: The discount factor, below 1.
    """

    def __init__(self, expectation: sparse.csr_array, discount: float) -> None:
        identity = sparse.eye_array(expectation.shape[0])
        self._factors = splu((identity - discount * expectation).tocsc())

    def __call__(self, flow: FloatArray) -> FloatArray:
        """V (node), from the flow (node)."""
        return self._factors.solve(flow)
