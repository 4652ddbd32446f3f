"""A file's shocks as one Markov chain: those that it states as chains, and the others from their processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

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
from creditcycles.numerics import vector_chains
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.markov import Chain
from creditcycles.words import listed

_RECIPES = {"rouwenhorst": vector_chains.rouwenhorst, "tauchen_hussey": vector_chains.tauchen_hussey}
_USUAL_SIZES = (7, 5, 3)  # states for each of one, two, and three or more shocks
_ROW_SUM = 1e-4  # rows that were typed with a few digits are scaled to sum to one
_JITTER = 1e-12  # of a variance. It lets the variables of a stated chain be perfectly correlated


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

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def linear_values(self) -> FloatArray:
        """(state, variable): each one's level or its log, whichever its process is linear in."""
        return np.log(self.levels, out=self.levels.copy(), where=self.in_logs)

    @cached_property
    def cumulative(self) -> FloatArray:
        """The running sums of the transition's rows, for drawing from it."""
        return np.cumsum(self.transition, axis=1)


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


def _stated_chain(model: Model, number: str) -> tuple[list[str], Chain]:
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
    return names, Chain(levels, transition / sums)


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


def _discretised(model: Model, process: VectorProcess, recipe: str, size: int | None, stated_size: int) -> _Part:
    """`stated_size` is the number of states that the stated chains have together."""
    impulses = process.impact @ model.shock_factor
    moves = np.diag(vector_chains.long_run_covariance(process.motion, impulses)) > 0
    count = int(moves.sum())  # a variable that does not move adds no states
    if size is None:
        sources_of_risk = count + 1 if stated_size > 1 else count
        size = _USUAL_SIZES[min(sources_of_risk, len(_USUAL_SIZES)) - 1]
    total = size**count * stated_size
    if total > limits.CHAIN_STATES:
        raise model.file.place.error(
            f"with {size} states for each of {count} shocks, the chain has {total:,} states, and the "
            f"limit is {limits.CHAIN_STATES}. Lower shock_states, or give a shock a standard deviation of 0."
        )
    chain = Chain(np.zeros((1, 0)), np.ones((1, 1)))
    if count:
        try:
            chain = _RECIPES[recipe](size, process.motion[moves][:, moves], impulses[moves])
        except np.linalg.LinAlgError:
            detail = f"{listed(process.names)} move as one, so no chain can be made of them. Define one by the others"
            raise NoEquilibrium(Reason.INFEASIBLE, detail) from None
    gaps = np.zeros((len(chain.states), len(moves)))
    gaps[:, moves] = chain.states
    return _Part(process.names, Chain(process.levels_at(gaps), chain.transition), process.in_logs, impulses)


def _moments_of(process: VectorProcess, impulses: FloatArray) -> dict[str, ProcessMoments]:
    """Of those variables that move."""
    covariance = vector_chains.long_run_covariance(process.motion, impulses)
    autocovariance = process.motion @ covariance
    return {
        name: ProcessMoments(covariance[i, i] ** 0.5, autocovariance[i, i] / covariance[i, i])
        for i, name in enumerate(process.names)
        if covariance[i, i] > 0
    }


def chain_of(model: Model, recipe: str, size: int | None) -> ShockChain:
    """`recipe` names how a process is discretised, and `size` is the number of states for each of its variables."""
    file = model.file
    shocks = list(file.shocks)
    stated_chains = [_stated_chain(model, number) for number in model.steady_state.setup.chains]
    stated = stated_variables(model)
    if len(shocks) > limits.GLOBAL_SHOCKS:
        raise file.place.error(f"the model has {len(shocks)} shocks, and method: global takes {limits.GLOBAL_SHOCKS}.")
    if len(set(stated)) < len(stated):
        raise file.place.error(f"{max(stated, key=stated.count)} is in two chains. Leave it in one.")

    process, processes = linear_processes(model.steady_state, model.shock_factor, stated)
    direct = direct_shocks(model, processes)
    process = with_direct_shocks(process, model.steady_state, [name for name in direct if name not in stated])
    require_stationary(process)

    parts = []
    for names, chain in stated_chains:
        own_shocks = [shocks.index(_own_shock(file, name, processes, direct)) for name in names]
        impulses = _impulses_of_stated(chain, own_shocks, len(shocks))
        parts.append(_Part(names, chain, np.zeros(len(names), bool), impulses))
    stated_size = prod(len(part.chain.states) for part in parts)
    if stated_size > limits.CHAIN_STATES:
        raise file.place.error(
            f"the chains make {stated_size:,} states together, and the limit is {limits.CHAIN_STATES}."
        )
    aims = {}
    if process.names:
        parts.append(_discretised(model, process, recipe, size, stated_size))
        aims = _moments_of(process, parts[-1].impulses)

    whole = vector_chains.independent([part.chain for part in parts])
    return ShockChain(
        names=tuple(name for part in parts for name in part.names),
        levels=whole.states,
        transition=whole.transition,
        in_logs=np.array([each for part in parts for each in part.in_logs], bool),
        impulses=np.vstack([np.zeros((0, len(shocks))), *(part.impulses for part in parts)]),
        aims=aims,
    )
