"""The ergodic distribution of a global solution, from its transition operator, and the moments under it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods, placement
from creditcycles.methods.global_solution.mesh_solver.rule import Rule
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.mesh import Mesh
from creditcycles.numerics.transition import ChainTransition

PARTS = (1, 8, 2, 1)  # into which a cell is cut for the distribution, by the number of states
NEGLIGIBLE = 1e-12
_CLOUD = 50_000  # simulated states, which are the first guess of the distribution
_STILL = 1e-9  # a standard deviation beside the mean, for a variable that does not move


class Moments(NamedTuple):
    mean: Array
    sd: Array
    binding: Array  # (state of the chain, each constraint and then any): the chance of both


class LongRun:
    """Today's equations solved at each node of a finer mesh, and where that sends the mass.

    Sharing a state between two nodes adds noise, which swells a persistent state's variance. Along one axis the nodes
    are close enough for that not to matter. With more, moments come from sharing among three nodes, which adds no
    variance but leaves some masses a little below zero.
    """

    def __init__(self, rule: Rule, starts: Array) -> None:
        """`starts` are (point, state), and lie in the ergodic set."""
        self.rule, self.mesh = rule, fine_mesh(rule.mesh)
        self.cloud = placement.simulated(rule, starts, _CLOUD, reach=0.5)
        x = rule.everywhere(self.mesh)
        self.unsolved = np.isnan(x[..., 0])
        # Such nodes must prove to have no mass. Till then they act as a middling one, which keeps NaN from spreading.
        x[self.unsolved] = np.median(rule.x[rule.solved], axis=0)
        self.x, self.handed_on = x, rule.economy.handed_on(x)

    def _operator(self, nodes: int) -> ChainTransition:
        """Which shares each state among this many `nodes` along each axis."""
        count, moves = len(self.x), []
        for later in range(self.handed_on.shape[2]):
            at = self.mesh.coordinates(self.handed_on[:, :, later].reshape(count * self.mesh.size, -1))
            layer = np.repeat(np.arange(count), self.mesh.size)
            moves.append(lottery(self.mesh.axes, list(at.T), layer, count, nodes=nodes))
        return ChainTransition(self.rule.economy.transition, moves)

    @cached_property
    def transition(self) -> ChainTransition:
        return self._operator(3 if len(self.mesh.axes) > 1 else 2)

    @cached_property
    def mass(self) -> Array:
        """(state of the chain, node)."""
        return self.transition.ergodic(placement.node_mass(self.mesh, self.cloud, len(self.x)))

    @cached_property
    def distribution(self) -> Array:
        """The same with no mass below zero."""
        mass = self.mass if len(self.mesh.axes) < 2 else self._operator(2).ergodic(self.mass)
        mass = np.where(self.unsolved, 0, mass.clip(0))
        return mass / mass.sum()

    def histories(self, periods: int, count: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        return histories_from(self.rule, self.mesh, self.mass.clip(0) * ~self.unsolved, periods, count, rng)

    def arrivals(self) -> Iterator[tuple[Array, Array, Array, Array]]:
        """The very states that are handed on, by state of the chain: chances, states, the chain's and the unknowns."""
        for later, column in enumerate(self.rule.economy.transition.T):
            chances = self.mass * column[:, None]
            held = np.abs(chances) > NEGLIGIBLE**0.75
            states, levels = self.handed_on[:, :, later % self.handed_on.shape[2]][held], np.full(held.sum(), later)
            x = self.rule.at(states, levels)
            solved = np.isfinite(x[:, 0])
            yield chances[held][solved], states[solved], levels[solved], x[solved]

    def values(self, names: list[str]) -> Array:
        return self.rule.economy.values(names, self.x, np.arange(len(self.x))[:, None])

    def _binding(self) -> Array:
        """At the very states that are handed on. One in a cell that a kink runs through is solved afresh."""
        economy, mass, count = self.rule.economy, self.mass, len(self.mass)

        def each_and_any(x: Array) -> Array:
            binds = economy.binds(x)
            return np.concatenate([binds, binds.any(axis=-1, keepdims=True)], axis=-1)

        at_nodes, held = each_and_any(self.x).astype(float), np.abs(mass) > NEGLIGIBLE
        joint = np.zeros((count, at_nodes.shape[-1]))
        for later in range(count if economy.form.constraints else 0):
            if later < self.handed_on.shape[2]:
                states = self.handed_on[:, :, later][held]
                shares = lottery(self.mesh.axes, list(self.mesh.coordinates(states).T), np.zeros(len(states), int))
            binds, chances = shares @ at_nodes[later], (mass * economy.transition[:, later, None])[held]
            unsure = (np.abs(binds - 0.5) < 0.5 - 1e-9).any(axis=1) & (np.abs(chances) > NEGLIGIBLE)
            binds[unsure] = each_and_any(self.rule.at(states[unsure], np.full(unsure.sum(), later)))
            joint[later] = chances @ binds
        return np.clip(joint, 0, mass.sum(axis=1)[:, None])

    def _centred(self, names: list[str]) -> tuple[Array, Array, Array]:
        """Means, standard deviations, and the deviations (node, variable)."""
        values = self.values(names).reshape(self.mass.size, -1)
        mean = self.mass.ravel() @ values
        sd = np.sqrt(np.maximum(self.mass.ravel() @ (values - mean) ** 2, 0))
        return mean, np.where(sd > _STILL * np.abs(mean), sd, 0), values - mean

    def moments(self, names: list[str]) -> Moments:
        return Moments(*self._centred(names)[:2], self._binding())

    def correlations(self, names: list[str]) -> tuple[Array, Array]:
        """With each other variable today, and with its own last value. They are NaN for one that does not move."""
        _, sd, gaps = self._centred(names)
        standard = gaps / np.where(sd > 0, sd, np.nan)
        weighted = standard * self.mass.reshape(-1, 1)
        later = np.array([self.transition.forward(each.reshape(self.mass.shape)).ravel() for each in weighted.T])
        return np.clip(weighted.T @ standard, -1, 1), np.clip((later.T * standard).sum(axis=0), -1, 1)

    def beyond(self) -> Array:
        """(axis, side): the chance of a move out of the mesh, which the operator turns into a move to its edge."""
        mass = self.mass
        chances = self.rule.economy.transition if self.handed_on.shape[2] > 1 else np.ones((len(mass), 1))
        return np.abs(np.einsum("zn,zj,znjas->as", mass, chances, self.mesh.beyond(self.handed_on)))


def histories_from(
    rule: Rule, mesh: Mesh, mass: Array, periods: int, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The states, the chain's states and the unknowns, by history and period. Each starts at a node drawn by `mass`."""
    first, nodes = np.unravel_index(rng.choice(mass.size, count, p=mass.ravel() / mass.sum()), mass.shape)
    levels = many_periods.chain_paths(rule.economy.cumulative, first.copy(), rng.random((count, periods)))
    states, x = rule.along(mesh.states[nodes], levels)
    return states, levels, x


def fine_mesh(mesh: Mesh) -> Mesh:
    return mesh.divided(PARTS[len(mesh.axes)])
