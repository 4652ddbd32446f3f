"""A fitted policy as the mesh solver would show it: by the states of a Markov chain, and at the nodes of a mesh.

Neither has any part in the solution. They give a result the same names whichever solver ran.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from creditcycles.equations import limits
from creditcycles.methods.global_solution import stored
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.global_solution.mesh_solver.ergodic import PARTS, fine_mesh
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.names import PARTS_OF_A_CELL
from creditcycles.methods.global_solution.nearest_state import nearest_shock_states
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.methods.regression.fitting.policy import Periods, Policy
from creditcycles.numerics import vector_chains
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.markov import Chain
from creditcycles.numerics.mesh import Mesh

if TYPE_CHECKING:
    import xarray as xr

_CHAIN_SIZES = (7, 5, 3)  # states for each of one, two, and three or more shocks, as `chain: rouwenhorst` has
_SMALLEST_CHAIN = 2  # states for each shock, where there are too many shocks for three
_MOST_POINTS = 20_000  # states of the chain times nodes. Each is solved, which should be quick beside the fit
_MOST_NODES = 200  # along one axis
_FEWEST_NODES = 3
_EVEN_SHARE = 0.3  # of a node's place. The rest follows the quantiles, which puts nodes where the economy is
_MARGIN = 0.4  # of an axis's length, by which the even places reach beyond the outermost simulated state
_LEAST_HALF_WIDTH = 1e-6  # beside a state's usual size, for one that does not move
_EXPLAINED = 0.5  # an axis is turned if the earlier states explain this share of its state's variance


def chain_for(process: ShockProcess) -> ShockChain:
    """Rouwenhorst's. Variables that move as one have no such chain, and are shown only at their steady state."""
    var = process.var
    moves = process.has_variance
    count = int(moves.sum())
    chain = Chain(np.zeros((1, count)), np.ones((1, 1)))
    if count:
        size = _CHAIN_SIZES[min(count, len(_CHAIN_SIZES)) - 1]
        if size**count > limits.CHAIN_STATES:
            size = _SMALLEST_CHAIN
        covariance = vector_chains.long_run_covariance(var.motion, process.impulses)[np.ix_(moves, moves)]
        sd = np.sqrt(covariance.diagonal())
        if np.linalg.matrix_rank(covariance / sd / sd[:, None], hermitian=True) == count:
            chain = vector_chains.rouwenhorst(size, var.motion[np.ix_(moves, moves)], process.impulses[moves])
    gaps = np.zeros((len(chain.states), len(moves)))
    gaps[:, moves] = chain.states
    return ShockChain(tuple(var.names), var.levels_at(gaps), chain.transition, var.in_logs, process.impulses)


class OnTheChain(NamedTuple):
    """Simulated periods, moved to the nearest states of the chain."""

    shock_states: IntArray  # (period)
    lags: FloatArray  # (period, state)


def moved_onto(chain: ShockChain, sample: Periods) -> OnTheChain:
    """The states move along with the shocks, by their regression on them, so that each period stays a likely one."""
    count = sample.unknowns[..., 0].size
    lags = sample.states.reshape(count, -1)
    exogenous = sample.exogenous.reshape(count, -1)
    shock_states = nearest_shock_states(chain.levels, exogenous)
    spread = np.ptp(chain.levels, axis=0)
    moves = spread > 0
    standard = (exogenous - exogenous.mean(axis=0))[:, moves] / spread[moves]
    slopes = np.linalg.lstsq(standard, lags - lags.mean(axis=0))[0]
    to_the_chain = (chain.levels[shock_states] - exogenous)[:, moves] / spread[moves]
    return OnTheChain(shock_states, lags + to_the_chain @ slopes)


def _turn(lags: FloatArray) -> FloatArray:
    """(axis, state). An axis is its state less its regression on the earlier ones, if they move together."""
    deviations = lags - lags.mean(axis=0)
    sd = deviations.std(axis=0)
    sd[sd == 0] = 1
    standard = deviations / sd
    turn = np.eye(lags.shape[1])
    for state in range(1, len(turn)):
        slopes = np.linalg.lstsq(standard[:, :state], standard[:, state])[0]
        if np.var(standard[:, :state] @ slopes) > _EXPLAINED:
            turn[state, :state] = -slopes * sd[state] / sd[:state]
    return turn


def mesh_around(lags: FloatArray, sizes: FloatArray, chain_size: int) -> Mesh | None:
    """Around simulated `lags` (point, state), whose usual `sizes` are (state). None if they have too many axes."""
    count = lags.shape[1]
    if count > limits.MESH_STATES:
        return None
    turn = _turn(lags)
    mean = lags.mean(axis=0)
    shift = mean - turn @ mean
    axes = []
    for coordinates, size in zip((lags @ turn.T + shift).T, sizes, strict=True):
        fine_nodes = min((_MOST_POINTS / chain_size) ** (1 / count), _MOST_NODES)
        nodes = max(round(fine_nodes / PARTS[count]), _FEWEST_NODES)
        margin = max(_MARGIN * np.ptp(coordinates), _LEAST_HALF_WIDTH * size)
        evenly = np.linspace(coordinates.min() - margin, coordinates.max() + margin, nodes)
        by_mass = np.quantile(coordinates, np.linspace(0, 1, nodes))
        axes.append(_EVEN_SHARE * evenly + (1 - _EVEN_SHARE) * by_mass)
    return Mesh(tuple(axes), turn, shift)


def mesh_in(solution: "xr.Dataset") -> Mesh | None:
    if "policy" not in solution.data_vars:
        return None
    parts = int(solution.attrs[PARTS_OF_A_CELL])
    axes = tuple(solution[name].values[::parts].copy() for name in solution["axis"].values.tolist())
    return Mesh(axes, solution["turn"].values, solution["shift"].values)


def _every_node(chain: ShockChain, mesh: Mesh) -> tuple[FloatArray, FloatArray]:
    """The states and the exogenous variables, with a row for each state of the chain and node."""
    return np.tile(mesh.states, (chain.size, 1)), np.repeat(chain.levels, mesh.size, axis=0)


def _expectations(policy: Policy, chain: ShockChain, mesh: Mesh) -> FloatArray:
    """(state of the chain, node, term), where the node is what is handed on."""
    handed_on, exogenous = _every_node(chain, mesh)
    return policy.expectations_at(policy.process.gaps_at(exogenous), handed_on).reshape(chain.size, mesh.size, -1)


def to_dataset(policy: Policy, chain: ShockChain, mesh: Mesh, record: stored.Record) -> "xr.Dataset":
    """What the mesh solver stores, with NaN at the nodes that lie far from the simulated states."""
    fine = fine_mesh(mesh)
    fine_unknowns = policy.solve(*_every_node(chain, fine)).reshape(chain.size, *fine.shape, -1)
    every_part = slice(None, None, PARTS[len(mesh.axes)])
    unknowns = fine_unknowns[:, *[every_part] * len(mesh.axes)].reshape(chain.size, mesh.size, -1)
    economy = Economy(policy.form, policy.economy.constants, chain, policy.scale, policy.economy.orientation)
    expectations = _expectations(policy, chain, mesh)
    log_signs = np.zeros(expectations.shape[-1])
    shown = MeshPolicy(economy, mesh, expectations, log_signs, unknowns, np.isfinite(unknowns[..., 0]))
    return stored.to_dataset(shown, record._replace(fine_unknowns=fine_unknowns.reshape(chain.size, fine.size, -1)))


def distribution(policy: Policy, chain: ShockChain, mesh: Mesh, chances: FloatArray, points: OnTheChain) -> FloatArray:
    """(state of the chain, each axis of the finer mesh). Each point is shared among the corners of its cell."""
    fine = fine_mesh(mesh)
    mass = chances @ lottery(fine.axes, list(fine.coordinates(points.lags).T), points.shock_states, chain.size)
    # A corner with no solution gets no mass, or a sum of the mass times the policy would lose it.
    lags, exogenous = _every_node(chain, fine)
    reached = np.flatnonzero(mass)
    mass[reached] *= np.isfinite(policy.solve(lags[reached], exogenous[reached])[:, 0])
    return (mass / mass.sum()).reshape(chain.size, *fine.shape)
