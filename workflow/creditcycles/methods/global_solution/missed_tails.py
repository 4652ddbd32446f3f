"""A constraint that switches in the tails of normal shocks, which a chain of few states does not reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.local import kinks
from creditcycles.methods.local.expansion import Expansion
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import second_moments

_HARDLY_EVER = 0.01  # a share of periods
_WORTH_TELLING = 1e-3  # the least share of periods in which first order must have the constraint switch
_FAR_MORE = 2.0  # and by this factor more often than the chain has


def _first_order_crossings(model: Model) -> list[kinks.Crossing]:
    """How often each kink would be crossed under normal shocks. Empty without a stationary first-order rule."""
    try:
        expansion = Expansion.of_model(model)
    except NoEquilibrium:
        return []
    if expansion.has_unit_root:
        return []
    gaps = kinks.gaps_at(kinks.kinks_of(model.file), expansion, np.abs(expansion.steady_state))
    size = len(expansion.all_variables)
    by_last, by_now, by_next, by_shocks = np.split(gaps.jacobian, [size, 2 * size, 3 * size], axis=1)
    by_today = by_now + by_next @ expansion.transition
    from_the_past = by_last + by_today @ expansion.transition
    from_the_shocks = by_today @ expansion.impulses + by_shocks[:, : len(expansion.shocks)] @ expansion.shock_factor
    covariance = second_moments(expansion.transition, expansion.impulses, has_unit_root=False).covariance
    variance = (from_the_past @ covariance * from_the_past).sum(axis=1) + (from_the_shocks**2).sum(axis=1)
    return kinks.crossings(gaps, gaps.steady_state, variance)


def caveats(model: Model, names: Sequence[str], frequencies: FloatArray) -> Iterator[Caveat]:
    """For the constraints that hardly ever leave their steady state's regime on the chain, and would to first order."""
    if not (np.minimum(frequencies, 1 - frequencies) <= _HARDLY_EVER).any():
        return
    crossings = {each.kink.name: each for each in _first_order_crossings(model)}
    for name, frequency in zip(names, frequencies, strict=True):
        if name not in crossings:
            continue
        crossing = crossings[name]
        on_the_chain = 1 - frequency if crossing.taken_to_bind else frequency
        if on_the_chain <= _HARDLY_EVER and crossing.frequency > max(_WORTH_TELLING, _FAR_MORE * on_the_chain):
            regime = "is slack" if crossing.taken_to_bind else "binds"
            yield Caveat(
                f"The chain may be too coarse for '{name}'. On the chain it {regime} in {abs(on_the_chain):.1%} of "
                f"periods, but under normal shocks first order suggests {crossing.frequency:.1%}. A chain of few "
                "states has no large shocks. Set shock_states higher, or set chain: auto."
            )
