"""GMRES for a matrix known only by its action. SciPy's spends more on its loop than a small product costs."""

from collections.abc import Callable

import numpy as np

from creditcycles.numerics.arrays import Array


def gmres(apply: Callable[[Array], Array], b: Array, tolerance: float, steps: int = 300) -> tuple[Array, float]:
    """The best x for apply(x) = b within `steps` products, and its residual's norm relative to b's.

    It stops once that is below `tolerance`. The caller judges whether a larger one will do.
    """
    norm = float(np.linalg.norm(b))
    if norm == 0:
        return np.zeros_like(b), 0.0
    vectors = np.empty((steps + 1, b.size))
    hessenberg = np.zeros((steps + 1, steps))
    # The Hessenberg matrix's left null vector gives the residual without a factorisation.
    null = np.ones(steps + 1)
    vectors[0] = b.ravel() / norm
    for k in range(1, steps + 1):
        known, new = vectors[:k], apply(vectors[k - 1].reshape(b.shape)).ravel()
        for _ in range(2):  # once is not enough in floating point
            overlap = known @ new
            new = new - overlap @ known
            hessenberg[:k, k - 1] += overlap
        hessenberg[k, k - 1] = length = np.sqrt(new @ new)
        if not np.isfinite(length):
            raise np.linalg.LinAlgError("the product is not finite")
        if length < 1e-14 * np.abs(hessenberg[:k, k - 1]).max() or length == 0:
            break
        vectors[k] = new / length
        null[k] = -(null[:k] @ hessenberg[:k, k - 1]) / length
        if null[: k + 1] @ null[: k + 1] * tolerance**2 > 1:
            break
    orthogonal, triangle = np.linalg.qr(hessenberg[: k + 1, :k], mode="complete")
    weights = np.linalg.solve(triangle[:k], orthogonal[0, :k])
    return (norm * weights @ vectors[:k]).reshape(b.shape), float(abs(orthogonal[0, k]))
