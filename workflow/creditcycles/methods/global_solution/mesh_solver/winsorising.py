"""Bounding the terms beside states that have no solution.

Normal shocks have no worst case. So under a debt limit, some shock far in the tail leaves nothing to consume, and just
short of it marginal utility has a pole. Its true mean is then infinite, however small the chance. A mesh would show
that as a spike wherever a node happens to lie near the pole, and ever finer meshes would never agree.
So such a term is winsorised. The bound does not depend on the mesh, and the Euler errors are taken without it.
"""

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray

# Beside a term's median over the shocks. With log utility, consumption has then fallen by 97% in one period.
_LARGEST_RATIO = 30.0


def bounded_near_poles(terms: FloatArray, solved: BoolArray, keeps_its_sign: BoolArray) -> FloatArray:
    """The `terms` (state of the chain, node, term), changed only in states of the chain that have an unsolved node.

    Only a term that `keeps_its_sign` can show a pole, since another's median may be zero. All terms of that outcome
    are drawn towards their medians together, as a multiplier grows with marginal utility.
    """
    has_unsolved = ~solved.all(axis=1)
    if not has_unsolved.any() or not keeps_its_sign.any():
        return terms
    medians = np.median(terms, axis=0)
    ratios = (terms[has_unsolved] / medians)[..., keeps_its_sign].max(axis=-1, keepdims=True)
    share_kept = (_LARGEST_RATIO - 1) / (np.maximum(ratios, _LARGEST_RATIO) - 1)
    bounded = terms.copy()
    bounded[has_unsolved] = medians + share_kept * (terms[has_unsolved] - medians)
    return bounded
