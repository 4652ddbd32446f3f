"""The Markov chains that a model file states for its shocks."""

from itertools import product
from typing import NamedTuple

import numpy as np

from creditcycles.equations.model_file import TRANSITION
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.model import Model
from creditcycles.numerics.markov import Chain

_ROW_SUM = 1e-4  # rows that were typed with a few digits are scaled to sum to one


class StatedChain(NamedTuple):
    names: list[str]  # of its variables, or of its shocks
    chain: Chain  # whose states are (state, name)


def _stated_chain(model: Model, number: str) -> StatedChain:
    """From the lines chain(number).z = [...] and chain(number).transition = [...]."""
    fields = model.steady_state.setup.chains[number]
    place = next(each.place for each in model.file.statements if each.kind == "chain" and each.names[0] == number)
    names = [name for name in fields if name != TRANSITION]
    size = len(fields[names[0]]) if names else 0
    cells = fields.get(TRANSITION, {})
    is_square = size**2 == len(cells) and set(cells) == set(product(range(size), repeat=2))
    if size < 2 or not is_square or any(len(fields[name]) != size for name in names):
        raise place.error(
            "a chain needs two or more values of a variable, as many of each other variable, and a transition "
            "with a row and a column for each. Write chain.z = [0.9, 1.1]; chain.transition = [p, 1-p; 1-p, p];"
        )
    levels = np.array([list(fields[name].values()) for name in names]).T
    transition = np.reshape(list(cells.values()), (size, size))
    sums = transition.sum(axis=1, keepdims=True)
    if not (np.isfinite(levels).all() and transition.min() >= 0 and np.abs(sums - 1).max() <= _ROW_SUM):
        detail = "a chain's values must be finite, and each row of its transition must be chances that sum to one"
        raise NoEquilibrium(Reason.INFEASIBLE, f"{place}: {detail}")
    return StatedChain(names, Chain(levels, transition / sums))


def stated_chains(model: Model) -> list[StatedChain]:
    """They are independent of each other."""
    return [_stated_chain(model, number) for number in model.steady_state.setup.chains]
