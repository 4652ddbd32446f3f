"""The ergodic distribution of a global solution, and the moments under it. Nothing here has a sampling error.

Today's equations are solved at each node of a finer mesh. The states that a node hands on are shared among the nearest
nodes (Young, 2010), which makes the economy a finite Markov chain. Its stationary distribution is found by iteration.

Sharing a state between two nodes adds noise, which swells a persistent state's variance. Along one axis the nodes are
close enough for that not to matter. With more axes, moments come from sharing among three nodes an axis, which adds no
variance but leaves some masses a little below zero. That is `mass`. What the user is shown, `probabilities`, always
comes from sharing between two. With three states a finer mesh would cost too much, so it is the solver's own.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from creditcycles.analysis import raw_moments
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver import kink_placement, many_periods
from creditcycles.methods.global_solution.mesh_solver.budget import Budget
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.mesh_solver.simulated_states import SimulatedStates, simulate_states
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.distribution import lottery, stationary
from creditcycles.numerics.mesh import Mesh
from creditcycles.numerics.transition import ChainTransition

PARTS = {0: 1, 1: 8, 2: 2, 3: 1}  # into which the finer mesh cuts a cell along each axis, by the number of states
NEGLIGIBLE = 1e-12  # a mass
_NEGLIGIBLE_ARRIVAL = 1e-9  # arrivals are many, and each is solved afresh
_SIMULATED_POINTS = 50_000  # they give the first guess of the distribution
_MOST_FACTORISED = 1_000_000  # pairs of a node and a next state of the chain
_ROUNDING = 1e-9  # of an interpolated share that is 0 or 1


class ErgodicMoments(NamedTuple):
    mean: FloatArray
    sd: FloatArray
    binding: FloatArray  # (part, each constraint and then any): the parts of each frequency, which add up to it


class Arrivals(NamedTuple):
    """The very states that the nodes hand on, for one next state of the chain."""

    shock_state: int
    chances: FloatArray  # (point)
    states: FloatArray  # (point, state)


def fine_mesh(mesh: Mesh) -> Mesh:
    return mesh.divided(PARTS[len(mesh.axes)])


def draw_histories(
    policy: MeshPolicy, mass: FloatArray, periods: int, count: int, rng: np.random.Generator
) -> tuple[FloatArray, IntArray]:
    """First states (history, state) drawn by `mass` on the finer mesh, and the chain's paths (history, period)."""
    drawn = rng.choice(mass.size, count, p=mass.ravel() / mass.sum())
    first_shock_states, nodes = np.unravel_index(drawn, mass.shape)
    draws = rng.random((count, periods))
    shock_states = many_periods.chain_paths(policy.economy.chain.cumulative, first_shock_states.copy(), draws)
    return fine_mesh(policy.mesh).states[nodes], shock_states


class ErgodicDistribution:
    """Its arrays start with the axes (state of the chain, node of `mesh`)."""

    def __init__(
        self, policy: MeshPolicy, starts: FloatArray, budget: Budget | None = None, guess: FloatArray | None = None
    ) -> None:
        """`starts` (point, state) lie in the ergodic set. Without a `guess` of the mass, it is simulated from there."""
        self.policy = policy
        self.economy = policy.economy
        self.mesh = fine_mesh(policy.mesh)
        self.nodes_sharing = 3 if len(self.mesh.axes) > 1 else 2  # along each axis, in `transition`
        self._starts = starts
        self._guess = guess
        self._values: dict[tuple[str, ...], FloatArray] = {}  # by their names. Many results ask for the same
        self._count_work = budget.spend_on_masses if budget else None
        self.unknowns = policy.solve_on(self.mesh)
        self.unsolved: BoolArray = np.isnan(self.unknowns[..., 0])
        # Such nodes must prove to have no mass. Till then they act as a middling one, which keeps NaN from spreading.
        self.unknowns[self.unsolved] = np.median(policy.unknowns[policy.solved], axis=0)
        self.handed_on = self.economy.handed_on(self.unknowns)

    @cached_property
    def simulated(self) -> SimulatedStates:
        return simulate_states(self.policy, self._starts, _SIMULATED_POINTS)

    def _transition_sharing_among(self, nodes: int) -> ChainTransition:
        chain = self.economy.chain
        shock_states = np.repeat(np.arange(chain.size), self.mesh.size)
        moves = []
        for handed_on in np.moveaxis(self.handed_on, 2, 0):
            coordinates = self.mesh.coordinates(handed_on.reshape(len(shock_states), -1))
            moves.append(lottery(self.mesh.axes, list(coordinates.T), shock_states, chain.size, nodes=nodes))
        return ChainTransition(chain.transition, moves, chain.factors)

    @cached_property
    def transition(self) -> ChainTransition:
        return self._transition_sharing_among(self.nodes_sharing)

    @cached_property
    def mass(self) -> FloatArray:
        """The stationary distribution of `transition`, from which all moments are taken."""
        guess = self._guess
        if guess is None:
            guess = self.simulated.mass_on(self.mesh, self.economy.chain.size)
        try:
            return self.transition.ergodic(guess, self._count_work)
        except NoEquilibrium:
            if not self._can_be_factorised:
                raise
        # The economy mixes too slowly for iteration, as when it drifts between rare shocks.
        chain_moves = sparse.kron(self.economy.chain.transition, sparse.eye_array(self.mesh.size), format="csr")
        return stationary(self.transition.moves[0] @ chain_moves).reshape(guess.shape)

    @property
    def _can_be_factorised(self) -> bool:
        """Along one axis the transition is banded, and has no chance below zero."""
        entries = self.mesh.size * self.economy.chain.size**2
        return len(self.mesh.axes) == 1 and len(self.transition.moves) == 1 and entries <= _MOST_FACTORISED

    @cached_property
    def probabilities(self) -> FloatArray:
        """The distribution that is shown. It is from sharing between two nodes, so that no mass is below zero."""
        mass = self.mass
        if len(self.mesh.axes) > 1:
            mass = self._transition_sharing_among(2).ergodic(self.mass)
        mass = np.where(self.unsolved, 0, mass.clip(0))
        return mass / mass.sum()

    def guess_on_chain(self, chain: ShockChain) -> FloatArray:
        """Of the mass on the same mesh, under another chain for the same continuous shocks."""
        given_the_shocks = self.mass.clip(0) + NEGLIGIBLE**2
        given_the_shocks /= given_the_shocks.sum(axis=1, keepdims=True)
        guess = (self.economy.chain.weights_at_states_of(chain) @ given_the_shocks).clip(0)
        return guess * (stationary(chain.transition) / guess.sum(axis=1))[:, None]

    @property
    def mean_state(self) -> FloatArray:
        return self.mass.sum(axis=0) @ self.mesh.states

    @property
    def unsolved_mass(self) -> float:
        return float(np.abs(self.mass[self.unsolved]).sum())

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> tuple[FloatArray, IntArray]:
        """As `draw_histories`, from the solved nodes."""
        return draw_histories(self.policy, np.where(self.unsolved, 0, self.mass.clip(0)), periods, count, rng)

    def _handed_on_to(self, next_shock_state: int) -> FloatArray:
        entry = next_shock_state if self.economy.form.has_stand_in else 0
        return self.handed_on[:, :, entry]

    def arrivals(self) -> Iterator[Arrivals]:
        """The same distribution a period on, before it is shared among the nodes."""
        for shock_state, chances_of_it in enumerate(self.economy.chain.transition.T):
            chances = self.mass * chances_of_it[:, None]
            counts = np.abs(chances) > _NEGLIGIBLE_ARRIVAL
            yield Arrivals(shock_state, chances[counts], self._handed_on_to(shock_state)[counts])

    def values(self, names: Sequence[str]) -> FloatArray:
        """(state of the chain × node, name)."""
        key = tuple(names)
        if key not in self._values:
            shock_states = np.arange(self.economy.chain.size)[:, None]
            self._values[key] = self.economy.values(names, self.unknowns, shock_states).reshape(self.mass.size, -1)
        return self._values[key].copy(order="K")

    def _each_and_any_binds(self, unknowns: FloatArray) -> BoolArray:
        binds = self.economy.binds(unknowns)
        return np.concatenate([binds, binds.any(axis=-1, keepdims=True)], axis=-1)

    def binding(self) -> FloatArray:
        """(state of the chain, each constraint and then any): the chance of being in that state while it binds.

        It is counted at the very states that are handed on, since sharing them among nodes would blur the kink.
        A state takes the answer of its cell's corners where they agree. Where they do not, it is solved afresh.
        """
        chain = self.economy.chain
        at_nodes = self._each_and_any_binds(self.unknowns).astype(float)
        joint = np.zeros((chain.size, at_nodes.shape[-1]))
        if not self.economy.form.constraints:
            return joint
        has_mass = np.abs(self.mass) > NEGLIGIBLE
        for shock_state in range(chain.size):
            if shock_state == 0 or self.economy.form.has_stand_in:
                states = self._handed_on_to(shock_state)[has_mass]
                shares = lottery(self.mesh.axes, list(self.mesh.coordinates(states).T), np.zeros(len(states), int))
            chances = (self.mass * chain.transition[:, shock_state, None])[has_mass]
            binds = shares @ at_nodes[shock_state]
            corners_differ = ((binds > _ROUNDING) & (binds < 1 - _ROUNDING)).any(axis=1)
            is_unsure = corners_differ & (np.abs(chances) > NEGLIGIBLE)
            unknowns = self.policy.solve_at(states[is_unsure], np.full(is_unsure.sum(), shock_state))
            binds[is_unsure] = self._each_and_any_binds(unknowns)
            joint[shock_state] = chances @ binds
        return np.clip(joint, 0, self.mass.sum(axis=1)[:, None])

    def scale_of(self, names: Sequence[str]) -> FloatArray:
        """The size beside which a variable's moves are only rounding. Those of the chain are exact, and have none."""
        scale = dict(zip(self.economy.form.unknowns, self.economy.scale, strict=False))
        return np.array([scale.get(name, 0.0) for name in names])

    def mean_and_sd(self, names: Sequence[str]) -> tuple[FloatArray, FloatArray]:
        return raw_moments.mean_and_sd(self.values(names), self.mass.ravel(), self.scale_of(names))

    def moments(self, names: Sequence[str]) -> ErgodicMoments:
        mean, sd = self.mean_and_sd(names)
        if self.economy.chain.is_continuous and self.economy.form.constraints:
            return ErgodicMoments(mean, sd, kink_placement.binding(self).frequencies[None])
        return ErgodicMoments(mean, sd, self.binding() if self.economy.form.constraints else np.zeros((1, 1)))

    def forward(self, mass: FloatArray) -> FloatArray:
        """Next period's mass from any signed mass. Both are flat."""
        return self.transition.forward(mass.reshape(self.mass.shape)).ravel()

    def chances_of_leaving(self) -> FloatArray:
        """(axis, side): the chance of a move out of the mesh, which `transition` turns into a move to its edge."""
        chain = self.economy.chain
        chances_of_next = chain.transition if self.economy.form.has_stand_in else np.ones((chain.size, 1))
        leaves = self.mesh.beyond(self.handed_on)
        # z is the state of the chain and j the next, n the node, a the axis and s its side.
        return np.abs(np.einsum("zn,zj,znjas->as", self.mass, chances_of_next, leaves))
