"""Finding the state of the Markov chain that a question to `cc.policy` means."""

from collections.abc import Mapping

import numpy as np

from creditcycles.analysis.queries import ROUNDING, States
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray, IntArray
from creditcycles.words import listed

_SAME = 1e-11  # of a variable's largest value: two of its values that differ by less are one
_MOST_SHOWN = 20


def _states_with(name: str, given: FloatArray, levels: FloatArray) -> BoolArray:
    """(..., state of the chain): where a variable with these `levels` has the value that is nearest to the `given`."""
    same = _SAME * np.abs(levels).max()
    ordered = np.sort(levels)
    allowed = ordered[np.diff(ordered, prepend=-np.inf) > same]
    nearest = allowed[np.abs(given[..., None] - allowed).argmin(axis=-1)]
    is_off = np.abs(nearest - given) > ROUNDING * np.ptp(allowed) / len(allowed) + same
    if is_off.any():
        shown = ", ".join(f"{each:.6g}" for each in allowed[:_MOST_SHOWN])
        raise ParameterError(f"policy: {name} must be one of {shown}, not {given[is_off][0]}.")
    return np.abs(levels - nearest[..., None]) <= same


def shock_states_of(state: Mapping[str, Array], chain: ShockChain, chances: FloatArray) -> IntArray:
    """For each point, the state that has the values given. Among several, it is the one nearest to the mean.

    The arrays of `state` have one shape, and `chances` are the chain's long-run ones.
    """
    shape = next(iter(state.values())).shape
    numbers = np.arange(chain.size)
    fits = np.ones((*shape, chain.size), bool)
    if SHOCK_STATE in state:
        asked = States(dict(state), dims=(), coords={}, axes=set())
        fits &= asked.level(SHOCK_STATE, numbers)[..., None] == numbers
    for name, levels in zip(chain.names, chain.levels.T, strict=True):
        if name in state:
            fits &= _states_with(name, state[name], levels)
    if not fits.any(axis=-1).all():
        raise ParameterError(
            f"policy: no state of the chain has these values of {listed(chain.names)}. Give {SHOCK_STATE}, from 0 to "
            f"{chain.size - 1}; the solution's chain_level has the values in each."
        )
    spread = chain.levels.std(axis=0)
    gaps = (chain.levels - chances @ chain.levels) / np.where(spread > 0, spread, 1)
    return np.where(fits, (gaps**2).sum(axis=1), np.inf).argmin(axis=-1)
