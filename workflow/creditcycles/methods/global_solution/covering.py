"""Solving again on a mesh that covers a transition.

A solution's own mesh covers its ergodic set. The way there from other states can leave both that set and the starts'
own range, as when households first sell houses to repay. So the mass is followed from the starts, the mesh is widened
where it leaves, and time iteration runs again, until the mass stays inside.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from creditcycles.analysis.valuation import Starts
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.first_period import FirstPeriod
from creditcycles.methods.global_solution.mesh_solver.budget import Budget, OutOfWork
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy, untabulated
from creditcycles.methods.global_solution.mesh_solver.refinement import converged
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.mesh import Mesh
from creditcycles.numerics.transition import ChainTransition

PERIODS = 100  # for which the mass is followed
FADING = 0.97  # each period counts this much less than the one before, as it does in lifetime utility
_NEGLIGIBLE_VISITS = 2e-4  # discounted periods outside one side of the mesh
_MOST_UNSOLVED_VISITS = 0.01  # the same at nodes with no solution. Sharing mass among nodes sends a little there
_MARGIN = 0.05  # of an axis's length, beyond the furthest state that counts
_FEWEST_CELLS = 12  # across a widened axis
_FEWEST_TO_THIN = 6  # nodes along an axis
_MOST_WIDENINGS = 10
_WORK = 200e6  # evaluations of one period's equations, as for a whole solve

Visits = Callable[[MeshPolicy, Starts], tuple[FloatArray, FloatArray, float]]  # as `_visits`


def _solved_on(mesh: Mesh, policy: MeshPolicy, budget: Budget) -> MeshPolicy:
    sizes = np.abs(untabulated(policy.expectations, policy.log_signs)).mean(axis=(0, 1))
    iteration, _ = converged(policy.moved_to(mesh), np.where(sizes > 0, sizes, 1.0), budget, impatient=False)
    return iteration.policy


def _thinned(mesh: Mesh) -> Mesh:
    """With every second node, and both ends."""
    axes = [axis if len(axis) < _FEWEST_TO_THIN else np.append(axis[:-1:2], axis[-1]) for axis in mesh.axes]
    return replace(mesh, axes=tuple(axes))


def require_a_start(is_solved: BoolArray | np.bool) -> None:
    if not is_solved.any():
        raise NoEquilibrium(Reason.INFEASIBLE, "the policy has no solution from any of the baseline's states")


def _visits(policy: MeshPolicy, starts: Starts) -> tuple[FloatArray, FloatArray, float]:
    """The states that the economy is handed, the discounted periods spent at each, and those at unsolved nodes."""
    mesh = policy.mesh
    chain = policy.economy.chain

    def shared_among_nodes(states: FloatArray, layers: IntArray, layer_count: int) -> sparse.csr_array:
        return lottery(mesh.axes, list(mesh.coordinates(states).T), layers, layer_count)

    first = FirstPeriod(policy, starts)
    weights = starts.weights.clip(0)
    solved = first.is_solved
    require_a_start(solved)
    landed = weights[solved] @ shared_among_nodes(first.handed_on[solved], first.rows[solved], len(first.weights))
    chances = first.interpolated(chain.transition).clip(0)
    mass = (chances / chances.sum(axis=1, keepdims=True)).T @ landed.reshape(len(chances), -1)

    handed_on = policy.economy.handed_on(policy.unknowns).reshape(mass.size, -1)
    moves = shared_among_nodes(handed_on, np.repeat(np.arange(chain.size), mesh.size), chain.size)
    transition = ChainTransition(chain.transition, [moves])
    visits = np.zeros_like(mass)
    for period in range(1, PERIODS):
        visits += FADING**period * mass
        mass = transition.forward(mass)
    states = np.concatenate([starts.states, first.handed_on[solved], handed_on])
    return states, np.concatenate([weights, weights[solved], visits.ravel()]), float(visits[~policy.solved].sum())


def _range_visited(coordinates: FloatArray, visits: FloatArray) -> tuple[float, float]:
    order = np.argsort(coordinates)
    visits_below = np.cumsum(visits[order])
    lowest, highest = np.searchsorted(visits_below, [_NEGLIGIBLE_VISITS, visits_below[-1] - _NEGLIGIBLE_VISITS])
    return coordinates[order[lowest]], coordinates[order[highest]]


def _widened(axis: FloatArray, low: float, high: float) -> FloatArray:
    """The axis with these ends. It keeps its nodes, and any cell that is wider than the mean is cut up."""
    if (low, high) == (axis[0], axis[-1]):
        return axis
    widest = (high - low) / max(len(axis) - 1, _FEWEST_CELLS)
    cells = pairwise(np.unique([low, *axis, high]))
    pieces = [np.linspace(left, right, int(np.ceil((right - left) / widest)), endpoint=False) for left, right in cells]
    return np.concatenate([*pieces, [high]])


def _ends_needed(mesh: Mesh, states: FloatArray, visits: FloatArray) -> FloatArray:
    """(axis, side). A side that the economy does not cross stays where it is."""
    ends = mesh.ends.copy()
    leaves = np.tensordot(visits, mesh.beyond(states), axes=1) > _NEGLIGIBLE_VISITS
    for axis, coordinates in enumerate(mesh.coordinates(states).T):
        low, high = _range_visited(coordinates, visits)
        margin = _MARGIN * (max(high, ends[axis, 1]) - min(low, ends[axis, 0]))
        ends[axis] = np.where(leaves[axis], [low - margin, high + margin], ends[axis])
    return ends


def _covering(own: MeshPolicy, refinement: int, starts: Starts, visits_of: Visits, budget: Budget) -> MeshPolicy:
    def mesh_with(ends: FloatArray) -> Mesh:
        base = _thinned(own.mesh) if refinement < 0 else own.mesh
        axes = [_widened(axis, low, high) for axis, (low, high) in zip(base.axes, ends, strict=True)]
        return replace(base, axes=tuple(axes))

    policy = own if refinement >= 0 else _solved_on(mesh_with(own.mesh.ends), own, budget)
    for _ in range(_MOST_WIDENINGS):
        states, visits, unsolved = visits_of(policy, starts)
        ends = _ends_needed(policy.mesh, states, visits)
        if (ends == policy.mesh.ends).all():
            break
        policy = _solved_on(mesh_with(ends), policy, budget)
    else:
        detail = f"the transition still leaves a mesh that was widened {_MOST_WIDENINGS} times, {policy.box_in_words}"
        raise NoEquilibrium(Reason.GRID_EDGE, detail)
    if unsolved > _MOST_UNSOLVED_VISITS:
        detail = f"the transition spends {unsolved:.2g} periods, on average, in states with no solution"
        raise NoEquilibrium(Reason.INFEASIBLE, detail)
    return _solved_on(policy.mesh.divided(2**refinement), policy, budget) if refinement > 0 else policy


def covering(own: MeshPolicy, refinement: int, starts: Sequence[Starts], visits_of: Visits = _visits) -> MeshPolicy:
    """The solution on a mesh that holds the way from all `starts`. Each step of `refinement` halves its cells."""
    if not own.mesh.axes:
        return own
    together = Starts(*map(np.concatenate, zip(*starts, strict=True)))
    try:
        return _covering(own, refinement, together, visits_of, Budget(_WORK))
    except OutOfWork:
        detail = f"solving along the transition used all its {_WORK:,.0f} evaluations of the equations"
        raise NoEquilibrium(Reason.NOT_CONVERGED, detail) from None
