"""A file's shocks as one Markov chain: those that it states as chains, and the others from their processes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from creditcycles.equations import limits
from creditcycles.equations.chain_lines import TRANSITION
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.recursive.processes import processes
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics import vector_chains
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.markov import Chain
from creditcycles.numerics.qz import UNIT_ROOT
from creditcycles.words import listed

METHODS = {"rouwenhorst": vector_chains.rouwenhorst, "tauchen_hussey": vector_chains.tauchen_hussey}
USUAL_SIZES = (7, 5, 3)  # states for each of one, two, and three or more shocks
_LINEAR = 1e-7  # a process's residual, beside its terms, when it is linear
_ROUNDED_ZERO = 1e-12  # a steady state this small is zero, and has no log
_ROW_SUM = 1e-4  # rows that were typed with a few digits are scaled to sum to one


class Shocks(NamedTuple):
    names: tuple[str, ...]  # of the chain's variables
    levels: Array  # (state, variable)
    transition: Array
    in_logs: Array  # of each variable, whether its process is linear in its log. The rest are in those units.
    impulses: Array  # (variable, the file's shock): one standard deviation
    processes: Mapping[str, tuple[float, float]] = {}  # the standard deviation and autocorrelation that were aimed at

    @property
    def units(self) -> Array:
        return np.log(self.levels, out=self.levels.copy(), where=self.in_logs)


class _Process(NamedTuple):
    names: list[str]
    rest: Array
    in_logs: Array
    motion: Array
    impact: Array  # (variable, shock)


def _given(file: ModelFile, rest: SteadyState) -> Iterator[tuple[list[str], Chain]]:
    for number, fields in rest.setup.chains.items():
        place = next(each.place for each in file.statements if each.kind == "chain" and each.names[0] == number)
        names = [name for name in fields if name != TRANSITION]
        size, cells = len(fields[names[0]]) if names else 0, fields.get(TRANSITION, {})
        is_square = size**2 == len(cells) and set(cells) == set(product(range(size), repeat=2))
        if size < 2 or not is_square or any(len(fields[name]) != size for name in names):
            raise place.error(
                "a chain needs two or more values of a variable, as many of each other variable, and a transition "
                "with a row and a column for each. Write chain.z = [0.9, 1.1]; chain.transition = [p, 1-p; 1-p, p];"
            )
        states = np.array([list(fields[name].values()) for name in names]).T
        transition = np.reshape(list(cells.values()), (size, size))
        sums = transition.sum(axis=1, keepdims=True)
        if not (np.isfinite(states).all() and transition.min() >= 0 and np.abs(sums - 1).max() <= _ROW_SUM):
            detail = "a chain's values must be finite, and each row of its transition must be chances that sum to one"
            raise NoEquilibrium(Reason.INFEASIBLE, f"{place}: {detail}")
        yield names, Chain(states, transition / sums)


@np.errstate(all="ignore")  # units that are wrong for a process can overflow, which counts as a miss
def _misses(rest: SteadyState, process: _Process, rows: Sequence[int], factor: Array) -> Array:
    """How far each of its equations is from holding, a few standard deviations from rest."""
    size, system, rng = rest.model.size, rest.model.system, np.random.default_rng(0)
    columns = np.array([system.variables.index(name) for name in process.names], int)
    misses = np.zeros(len(rows))
    for _ in range(3):
        earlier, shocks = 2 * rng.standard_normal((2, len(factor))) @ factor.T
        last, inputs = process.impact @ earlier, rest.inputs.copy()
        for first, gap in ((0, last), (size, process.motion @ last + process.impact @ shocks)):
            inputs[first + columns] = np.where(process.in_logs, process.rest * np.exp(gap), process.rest + gap)
        inputs[3 * size : 3 * size + len(shocks)] += shocks
        slopes = rest.jacobian[rows]
        terms = np.abs(slopes) @ (np.abs(inputs - rest.inputs) + 1e-4 * np.abs(rest.inputs))[: slopes.shape[1]]
        change = rest.model.evaluate(inputs)[0][rows] - rest.model.evaluate(rest.inputs)[0][rows]
        misses = np.maximum(misses, np.nan_to_num(np.abs(change) / (terms + 1e-300), nan=np.inf))
    return misses


def _linear_process(
    rest: SteadyState, factor: Array, given: Sequence[str]
) -> tuple[_Process, dict[str, tuple[int, str]]]:
    """The VAR of the variables whose processes are linear in levels or logs. Any others stay as states."""
    system, size, refused = rest.model.system, rest.model.size, list[str]()
    while True:
        found = processes(system, refused)
        names = [name for name in found if name not in given]
        rows = [found[name][0] for name in names]
        columns = np.array([system.variables.index(name) for name in names], int)
        slopes, levels = rest.jacobian[rows], rest.levels[columns]
        today = -np.diag(slopes[:, size + columns])[:, None]
        motion, impact = slopes[:, columns] / today, slopes[:, 3 * size : 3 * size + len(factor)] / today
        trials = []
        for choice in product(*[(False, True) if level > _ROUNDED_ZERO else (False,) for level in levels]):
            units = np.where(in_logs := np.array(choice, bool), levels, 1)
            process = _Process(names, levels, in_logs, motion * units / units[:, None], impact / units[:, None])
            trials.append((_misses(rest, process, rows, factor) > _LINEAR, process))
        failed, process = min(trials, key=lambda trial: trial[0].sum())
        if not failed.any():
            return process, found
        refused += [name for name, fails in zip(names, failed, strict=True) if fails]


def _with_other_shocks(process: _Process, rest: SteadyState, shocks: Sequence[str], others: Sequence[str]) -> _Process:
    """A shock that enters the model directly is a process with no memory."""
    count = len(others)
    return _Process(
        [*process.names, *others],
        np.append(process.rest, [rest.setup.values[name] for name in others]),
        np.append(process.in_logs, np.zeros(count, bool)),
        np.pad(process.motion, (0, count)),
        np.vstack([process.impact, np.eye(len(shocks))[[shocks.index(name) for name in others]]]),
    )


def _discretised(
    file: ModelFile, process: _Process, impulses: Array, method: str, size: int | None, beside: int
) -> Chain:
    """In deviations. A variable that does not move adds no states."""
    moving = np.diag(vector_chains.long_run_covariance(process.motion, impulses)) > 0
    count = int(moving.sum())
    size = size or USUAL_SIZES[min(count + (beside > 1), len(USUAL_SIZES)) - 1]
    if size**count * beside > limits.CHAIN_STATES:
        raise file.place.error(
            f"with {size} states for each of {count} shocks, the chain has {size**count * beside:,} states, and the "
            f"limit is {limits.CHAIN_STATES}. Lower shock_states, or give a shock a standard deviation of 0."
        )
    if not count:
        return Chain(np.zeros((1, len(moving))), np.ones((1, 1)))
    try:
        chain = METHODS[method](size, process.motion[moving][:, moving], impulses[moving])
    except np.linalg.LinAlgError:
        detail = f"{listed(process.names)} move as one, so no chain can be made of them. Define one by the others"
        raise NoEquilibrium(Reason.INFEASIBLE, detail) from None
    return Chain(chain.states @ np.eye(len(moving))[moving], chain.transition)


def surprises(units: Array, transition: Array) -> Array:
    """(state, next state, variable): the gap between each outcome and what was expected."""
    return units[None] - (transition @ units)[:, None]


def _own_impulses(chain: Chain, own: Sequence[int], shocks: int) -> Array:
    """The Cholesky factor of a given chain's innovations, in the order in which their shocks are declared."""
    gaps, order = surprises(chain.states, chain.transition), np.argsort(own)
    covariance = np.einsum("i,ij,ijk,ijl->kl", stationary(chain.transition), chain.transition, gaps, gaps)
    sd, impulses = np.sqrt(np.diag(covariance)), np.zeros((len(own), shocks))
    ordered = (covariance + np.diag(1e-12 * sd**2 + 1e-300))[order][:, order]
    impulses[np.ix_(order, np.sort(own))] = np.linalg.cholesky(ordered)
    return impulses * (sd > 0)[:, None]


def _own_shock(file: ModelFile, name: str, found: Mapping[str, tuple[int, str]], direct: Sequence[str]) -> str:
    if name not in found and name not in direct:
        place = next(each.place for each in file.statements if each.kind == "chain" and each.names[1] == name)
        raise place.error(
            f"a chain is given for {name}, which follows no process of its own. Give it to a variable with an "
            "equation such as z = rho*z(-1) + e, where e appears in no other equation."
        )
    return found[name][1] if name in found else name


def chain_of(file: ModelFile, rest: SteadyState, factor: Array, method: str, size: int | None) -> Shocks:
    """`factor` is the Cholesky factor of the shocks' covariance, and `size` the number of states for each."""
    shocks, given = list(file.shocks), list(_given(file, rest))
    stated = [name for names, _ in given for name in names]
    if len(shocks) > limits.GLOBAL_SHOCKS:
        raise file.place.error(f"the model has {len(shocks)} shocks, and method: global takes {limits.GLOBAL_SHOCKS}.")
    if len(set(stated)) < len(stated):
        raise file.place.error(f"{max(stated, key=stated.count)} is in two chains. Leave it in one.")
    process, found = _linear_process(rest, factor, stated)
    rows = {row for row, _ in found.values()}
    inside = set(rest.model.columns[np.isin(rest.model.rows, list(rows))] - 3 * rest.model.size)
    direct = [name for i, name in enumerate(shocks) if i not in inside]
    process = _with_other_shocks(process, rest, shocks, [name for name in direct if name not in stated])
    if np.abs(np.linalg.eigvals(process.motion)).max(initial=0) > 1 - UNIT_ROOT:
        detail = f"the process of {listed(process.names)} has a root of one or more, so no chain can stand for it"
        raise NoEquilibrium(Reason.NOT_ERGODIC, detail)

    chains = [chain for _, chain in given]
    impulses = [
        _own_impulses(chain, [shocks.index(_own_shock(file, name, found, direct)) for name in names], len(shocks))
        for names, chain in given
    ]
    aims = dict[str, tuple[float, float]]()
    if process.names:
        impulses.append(process.impact @ factor)
        made = _discretised(file, process, impulses[-1], method, size, prod(len(each.states) for each in chains))
        levels = process.rest + made.states
        levels[:, process.in_logs] = process.rest[process.in_logs] * np.exp(made.states[:, process.in_logs])
        chains.append(Chain(levels, made.transition))
        covariance = vector_chains.long_run_covariance(process.motion, impulses[-1])
        moments = zip(process.names, np.diag(covariance), np.diag(process.motion @ covariance), strict=True)
        aims = {name: (variance**0.5, lagged / variance) for name, variance, lagged in moments if variance > 0}
    if (count := prod(len(each.states) for each in chains)) > limits.CHAIN_STATES:
        raise file.place.error(f"the chains make {count:,} states together, and the limit is {limits.CHAIN_STATES}.")
    whole = vector_chains.independent(chains)
    return Shocks(
        (*stated, *process.names),
        whole.states,
        whole.transition,
        np.append(np.zeros(len(stated), bool), process.in_logs),
        np.vstack([np.zeros((0, len(shocks))), *impulses]),
        aims,
    )
