"""A solved economy's law of motion, from which its moments follow exactly. A paper's `dynamics` returns one."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from creditcycles.numerics.arrays import Array


class Linear(NamedTuple):
    """x = transition @ x(−1) + impulses @ ε, with independent ε of variance 1. Variables are mean + loadings @ x."""

    names: Sequence[str]
    mean: Array
    loadings: Array
    transition: Array
    impulses: Array
    shocks: Sequence[str]


class Markov(NamedTuple):
    """A chain on nodes, in its ergodic distribution. Arrays over the nodes are flat."""

    values: Mapping[str, Array]  # of each variable
    mass: Array
    forward: Callable[[Array], Array]  # next period's mass, from any signed mass
    shocks: Sequence[str]
    surprises: Sequence[Array] = ()  # with several shocks: the mass times each one's innovation, of variance one


Dynamics = Linear | Markov
