"""A file's shocks as one Markov chain: those that it states as chains, and the others from their processes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from math import prod
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.interpolate import make_interp_spline

from creditcycles.equations import limits
from creditcycles.equations.model_file import TRANSITION, ModelFile
from creditcycles.equations.recursive.processes import Process, dated_names
from creditcycles.equations.recursive.processes import processes as find_processes
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.recursive.linear_processes import (
    VectorProcess,
    direct_shocks,
    linear_processes,
    require_stationary,
    with_direct_shocks,
)
from creditcycles.model.model import Model
from creditcycles.model.stated_chains import stated_chains
from creditcycles.numerics import even_chains, vector_chains
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.even_chains import Resolution
from creditcycles.numerics.markov import Chain
from creditcycles.words import listed

Result = TypeVar("Result")

_RECIPES = {"rouwenhorst": vector_chains.rouwenhorst, "tauchen_hussey": vector_chains.tauchen_hussey}
_USUAL_SIZES = (7, 5, 3)  # states for each of one, two, and three or more shocks
_ROUNDING = 1e-13  # of a chance
_JITTER = 1e-12  # of a variance. It lets the variables of a stated chain be perfectly correlated

# The ever finer chains that stand for continuous shocks. The first has a conditional variance within 1% of the true.
_RESOLUTIONS = (
    Resolution(step=1.5, reach=4.0),
    Resolution(step=1.2, reach=4.25),
    Resolution(step=0.9, reach=4.5),
    Resolution(step=0.65, reach=5.0),
    Resolution(step=0.45, reach=5.25),
    Resolution(step=0.3, reach=5.5),
    Resolution(step=0.2, reach=5.75),
)
# The same where those would be too large, as with many shocks or a very persistent one: Rouwenhorst's states for each.
_ROUWENHORST_SIZES = (2, 3, 5, 9, 17, 33, 65, 129)
_MOST_ROUWENHORST_CHAINS = 3  # the finest that are small enough


class ProcessMoments(NamedTuple):
    sd: float
    autocorrelation: float


@dataclass(frozen=True, eq=False)
class ShockChain:
    names: tuple[str, ...]  # of its variables
    levels: FloatArray  # (state, variable)
    transition: FloatArray  # (state, next state)
    in_logs: BoolArray  # (variable): whether its process is linear in its log
    impulses: FloatArray  # (variable, the file's shock): the effect of one standard deviation on its level or its log
    # The moments of each process that the chain was made from. They are not stored.
    aims: Mapping[str, ProcessMoments] = field(default_factory=dict)
    # (state, variable): the values in which the processes are linear, if some are neither levels nor logs.
    along_curves: FloatArray | None = None
    # Where it stands for continuous shocks: its even grid's nodes along each direction, and then the count of the
    # stated chains' states, which change fastest. It is empty for a chain that is meant as it is.
    grid_shape: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def is_continuous(self) -> bool:
        return bool(self.grid_shape)

    def levels_or_logs(self, levels: FloatArray) -> FloatArray:
        """Both are (..., variable)."""
        return np.log(levels, out=levels.copy(), where=self.in_logs)

    @property
    def linear_values(self) -> FloatArray:
        """(state, variable): each one's level, its log or its value along a curve, as its process is linear in."""
        return self.levels_or_logs(self.levels) if self.along_curves is None else self.along_curves

    def weights_at_states_of(self, other: "ShockChain") -> FloatArray:
        """(its state, our state), for interpolating along straight lines. Both stand for the same continuous shocks."""
        # Each grid is even, so its nodes follow from their count and their spread.
        process = self.names.index(next(iter(self.aims)))
        spread_ratio = np.ptp(other.linear_values[:, process]) / np.ptp(self.linear_values[:, process])
        weights = []
        for own_size, size in zip(self.grid_shape[:-1], other.grid_shape[:-1], strict=True):
            lines = make_interp_spline(np.linspace(-1, 1, own_size), np.eye(own_size), k=1)
            weights.append(lines(spread_ratio * np.linspace(-1, 1, size)))
        return reduce(np.kron, [*weights, np.eye(self.grid_shape[-1])])

    @cached_property
    def factors(self) -> list[FloatArray]:
        """The transitions along the axes of its grid, if there are several and they are independent. Else none."""
        shape = [size for size in self.grid_shape if size > 1]
        if len(shape) < 2:
            return []
        factors = []
        for axis, size in enumerate(shape):
            stride = prod(shape[axis + 1 :])
            rows = self.transition[: size * stride : stride]
            factors.append(rows.reshape(size, -1, size, stride).sum(axis=(1, 3)))
        return factors if np.abs(reduce(np.kron, factors) - self.transition).max() < _ROUNDING else []

    @cached_property
    def cumulative(self) -> FloatArray:
        """The running sums of the transition's rows, for drawing from it."""
        return np.cumsum(self.transition, axis=1)


class PlannedChain(NamedTuple):
    size: int
    make: Callable[[], ShockChain]


class _Part(NamedTuple):
    """One of the independent chains that make up the whole."""

    names: list[str]
    chain: Chain
    in_logs: BoolArray
    impulses: FloatArray


def surprises(values: FloatArray, transition: FloatArray) -> FloatArray:
    """(state, next state, variable): the gap between each outcome and what was expected."""
    return values[None] - (transition @ values)[:, None]


def stated_variables(model: Model) -> list[str]:
    """Those for which the file states a chain."""
    chains = model.steady_state.setup.chains
    return [name for fields in chains.values() for name in fields if name != TRANSITION]


def replaced_by_stated_chains(model: Model) -> tuple[set[int], set[str]]:
    """The rows of the equations, and the shocks, that the stated chains take the place of."""
    stated = stated_variables(model)
    system = model.steady_state.model.system
    rows = {process.row for name, process in find_processes(system).items() if name in stated}
    equations = dated_names(system)
    in_those_rows = {each.name for row in rows for each in equations[row]}
    return rows, {name for name in model.file.shocks if name in in_those_rows or name in stated}


def _own_shock(file: ModelFile, name: str, processes: Mapping[str, Process], direct: Sequence[str]) -> str:
    """The shock that a stated chain's variable reports its responses under."""
    if name in processes:
        return processes[name].shock
    if name in direct:
        return name
    place = next(each.place for each in file.statements if each.kind == "chain" and each.names[1] == name)
    raise place.error(
        f"a chain is given for {name}, which follows no process of its own. Give it to a variable with an "
        "equation such as z = rho*z(-1) + e, where e appears in no other equation."
    )


def _impulses_of_stated(chain: Chain, own_shocks: Sequence[int], shock_count: int) -> FloatArray:
    """(variable, shock): the Cholesky factor of the chain's innovations, in the order of their shocks' declaration."""
    gaps = surprises(chain.states, chain.transition)
    covariance = np.einsum("i,ij,ijk,ijl->kl", stationary(chain.transition), chain.transition, gaps, gaps)
    variances = np.diag(covariance)
    moves = variances > 0
    order = np.argsort(own_shocks)
    definite = covariance + np.diag(np.where(moves, _JITTER * variances, 1))
    impulses = np.zeros((len(own_shocks), shock_count))
    impulses[np.ix_(order, np.sort(own_shocks))] = np.linalg.cholesky(definite[order][:, order])
    return impulses * moves[:, None]


def _moments_of(process: VectorProcess, impulses: FloatArray) -> dict[str, ProcessMoments]:
    """Of those variables that move."""
    covariance = vector_chains.long_run_covariance(process.motion, impulses)
    autocovariance = process.motion @ covariance
    return {
        name: ProcessMoments(covariance[i, i] ** 0.5, autocovariance[i, i] / covariance[i, i])
        for i, name in enumerate(process.names)
        if covariance[i, i] > 0
    }


def _stated_parts(model: Model, processes: Mapping[str, Process], direct: Sequence[str]) -> list[_Part]:
    shocks = list(model.file.shocks)
    parts = []
    for names, chain in stated_chains(model):
        own_shocks = [shocks.index(_own_shock(model.file, name, processes, direct)) for name in names]
        impulses = _impulses_of_stated(chain, own_shocks, len(shocks))
        parts.append(_Part(names, chain, np.zeros(len(names), bool), impulses))
    return parts


class Shocks:
    """A file's stated chains, and the VAR of its other processes and shocks, of which it makes chains."""

    def __init__(self, model: Model, size: float = 1.0) -> None:
        """`size` multiplies the shocks of the VAR."""
        self._place = model.file.place
        stated = stated_variables(model)
        count = len(model.file.shocks)
        if count > limits.GLOBAL_SHOCKS:
            raise self._place.error(f"the model has {count} shocks, and method: global takes {limits.GLOBAL_SHOCKS}.")
        if len(set(stated)) < len(stated):
            raise self._place.error(f"{max(stated, key=stated.count)} is in two chains. Leave it in one.")

        process, processes = linear_processes(model.steady_state, model.shock_factor, stated)
        direct = direct_shocks(model, processes)
        self._stated = _stated_parts(model, processes, direct)
        self._stated_size = prod(len(part.chain.states) for part in self._stated)
        if self._stated_size > limits.CHAIN_STATES:
            raise self._place.error(
                f"the chains make {self._stated_size:,} states together, and the limit is {limits.CHAIN_STATES}."
            )
        self._process = with_direct_shocks(process, model.steady_state, [name for name in direct if name not in stated])
        require_stationary(self._process)
        self._impulses = self._process.impact @ (size * model.shock_factor)
        self._aims = _moments_of(self._process, self._impulses) if self._process.names else {}
        # A variable that does not move adds no states.
        self._moves = np.array([name in self._aims for name in self._process.names], bool)

    @property
    def names(self) -> tuple[str, ...]:
        return (*(name for part in self._stated for name in part.names), *self._process.names)

    @property
    def has_processes(self) -> bool:
        """Whether anything moves that is in no stated chain."""
        return bool(self._aims)

    def _of_what_moves(self, function: Callable[[FloatArray, FloatArray], Result]) -> Result:
        """`function` takes a VAR's motion and impulses."""
        moves = self._moves
        try:
            return function(self._process.motion[moves][:, moves], self._impulses[moves])
        except np.linalg.LinAlgError:
            detail = f"{listed(self._aims)} move as one, so no chain can be made of them. Define one by the others"
            raise NoEquilibrium(Reason.INFEASIBLE, detail) from None

    def _chain(self, recipe: Callable[[FloatArray, FloatArray], Chain], sizes: Sequence[int] = ()) -> ShockChain:
        """`sizes` are the recipe's nodes along each direction, if the chain is to stand for continuous shocks."""
        process = self._process
        own = self._of_what_moves(recipe) if self.has_processes else Chain(np.zeros((1, 0)), np.ones((1, 1)))
        gaps = np.zeros((len(own.states), len(process.names)))
        gaps[:, self._moves] = own.states
        of_processes = Chain(process.levels_at(gaps), own.transition)
        parts = [*self._stated, _Part(process.names, of_processes, process.in_logs, self._impulses)]
        whole = vector_chains.independent([part.chain for part in parts])
        chain = ShockChain(
            names=self.names,
            levels=whole.states,
            transition=whole.transition,
            in_logs=np.concatenate([part.in_logs for part in parts]),
            impulses=np.vstack([part.impulses for part in parts]),
            aims=self._aims,
            grid_shape=(*reversed(sizes), self._stated_size) if sizes else (),
        )
        if not process.curves:
            return chain
        values = chain.linear_values
        for position in process.curves:
            column = chain.names.index(process.names[position])
            values[:, column] = np.repeat(process.steady[position] + gaps[:, position], self._stated_size)
        return replace(chain, along_curves=values)

    def chain(self, recipe: str, size: int | None) -> ShockChain:
        """`recipe` names how a process is discretised, and `size` is the number of states for each of its variables."""
        count = len(self._aims)
        if size is None:
            sources_of_risk = count + 1 if self._stated_size > 1 else count
            size = _USUAL_SIZES[min(sources_of_risk, len(_USUAL_SIZES)) - 1]
        total = size**count * self._stated_size
        if total > limits.CHAIN_STATES:
            raise self._place.error(
                f"with {size} states for each of {count} shocks, the chain has {total:,} states, and the "
                f"limit is {limits.CHAIN_STATES}. Lower shock_states, or give a shock a standard deviation of 0."
            )
        return self._chain(partial(_RECIPES[recipe], size))

    def _even_chains(self, most_states: int) -> Iterator[PlannedChain]:
        for resolution in _RESOLUTIONS:
            sizes = self._of_what_moves(partial(even_chains.sizes_for, resolution))
            size = prod(sizes) * self._stated_size
            if size <= most_states:
                yield PlannedChain(size, partial(self._chain, partial(even_chains.even_chain, resolution), sizes))

    def _rouwenhorsts_chains(self, most_states: int) -> Iterator[PlannedChain]:
        for each in _ROUWENHORST_SIZES:
            sizes = [each] * len(self._aims)
            size = prod(sizes) * self._stated_size
            if size <= most_states:
                yield PlannedChain(size, partial(self._chain, partial(vector_chains.rouwenhorst, each), sizes))

    def ever_finer_chains(self, most_states: int) -> list[PlannedChain]:
        """They stand for the continuous processes. There are at least two to compare, if two are small enough."""
        even = list(self._even_chains(most_states))
        if len(even) >= 2:
            return even
        if even:
            coarser = list(self._rouwenhorsts_chains(even[0].size - 1))
            return [*coarser[-1:], *even]
        chains = list(self._rouwenhorsts_chains(most_states))[-_MOST_ROUWENHORST_CHAINS:]
        chains = chains or list(self._rouwenhorsts_chains(limits.CHAIN_STATES))[:1]
        if not chains:
            raise self._place.error(
                f"even with two states for each of {len(self._aims)} shocks, the chain has over {limits.CHAIN_STATES} "
                "states, which is the limit. Give a shock a standard deviation of 0."
            )
        return chains


def chain_of(model: Model, recipe: str, size: int | None) -> ShockChain:
    return Shocks(model).chain(recipe, size)
