"""A solved economy's law of motion, from which its moments follow exactly. A paper's `dynamics` returns one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from creditcycles.numerics.arrays import FloatArray, IntArray


class Linear(NamedTuple):
    """x = transition @ x(−1) + impulses @ ε, with independent ε of variance 1. Variables are mean + loadings @ x."""

    names: Sequence[str]
    mean: FloatArray
    loadings: FloatArray
    transition: FloatArray
    impulses: FloatArray
    shocks: Sequence[str]


class Pruned(NamedTuple):
    """A linear model plus a second-order part, which is not correlated with it at any lag."""

    linear: Linear  # its mean is that of the sum
    # Given some rows of `linear`, it yields the second-order part's covariances (later, earlier) at lags 0, 1, 2, ...
    # They are NaN for a variable that a unit root reaches.
    autocovariances: Callable[[IntArray], Iterator[FloatArray]]


class Markov(NamedTuple):
    """A chain on nodes, in its ergodic distribution. Arrays over the nodes are flat."""

    values: Mapping[str, FloatArray]  # of each variable
    mass: FloatArray
    forward: Callable[[FloatArray], FloatArray]  # next period's mass, from any signed mass
    shocks: Sequence[str]
    surprises: Sequence[FloatArray] = ()  # with several shocks: the mass times each one's innovation, of variance one


Dynamics = Linear | Pruned | Markov
