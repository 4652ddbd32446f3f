"""The transition operator of a solved model, with its ergodic distribution and its impulse responses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from creditcycles.numerics import threads
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import stationary, stationary_by_iteration

FEW_NODES = 2000  # up to here a factorisation is quick, however much it fills in
_PERIODS_A_STEP = 10  # a step of Anderson's method costs as much as several periods
_SETTLED = 1e-5  # the largest change in a step, beside the mean mass of a node
_LOOSEST_TOLERANCE = 1e-10  # on that change, however few the nodes
_MOST_STEPS = 2000
_FEWEST_MOVES = 150_000  # entries of a lottery that are worth a thread


@dataclass(frozen=True)
class Transition:
    """A period in two moves: a shock meets a node of the grid, and this arrival is shared among next period's nodes.

    Arrays over arrivals have the shape of `chances`. Arrays over nodes are flat, in the same order.
    """

    chances: FloatArray  # of each arrival, given its node
    moves: sparse.csr_array  # (arrival, node), such as a `lottery`
    shock_axis: int = -1  # of `chances`; its other axes run over the nodes

    @cached_property
    def _origin(self) -> IntArray:
        """The node of each arrival."""
        nodes = self.chances.take([0], axis=self.shock_axis)
        return np.broadcast_to(np.arange(nodes.size).reshape(nodes.shape), self.chances.shape)

    @cached_property
    def _shocks(self) -> sparse.csr_array:
        """(node, arrival): the first of the two moves."""
        arrivals = np.arange(self.chances.size)
        return sparse.csr_array((self.chances.ravel(), (self._origin.ravel(), arrivals)))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """(node, next period's node)."""
        return self._shocks @ self.moves

    def arrivals(self, mass: FloatArray) -> FloatArray:
        """The mass of each arrival, from that of each node."""
        return mass[self._origin] * self.chances

    def landed(self, arrivals: FloatArray) -> FloatArray:
        """The mass of each node, from that of each arrival."""
        return arrivals.ravel() @ self.moves

    def forward(self, mass: FloatArray) -> FloatArray:
        """Next period's mass of each node."""
        return self.matrix.T @ mass

    def expectation(self, values: FloatArray) -> FloatArray:
        """At each node, the mean over the shock of `values`, which has a row for each arrival."""
        return self._shocks @ values

    def ergodic(self, *, banded: bool = False) -> FloatArray:
        """The long-run mass of each node. A chain along one coordinate is `banded`, and factorises at any size."""
        if banded or self.matrix.shape[0] <= FEW_NODES:
            return stationary(self.matrix)
        return stationary_by_iteration(self.matrix)

    def responses(
        self, shocked: Sequence[FloatArray], control: FloatArray, outcomes: FloatArray, periods: int
    ) -> FloatArray:
        """Mean paths after each shock, relative to the path after the control, as (shock, variable, period).

        `shocked` and `control` are the masses of period 1's arrivals, and `outcomes` is (arrival, variable).
        The mass is carried forward, so there is no sampling error.
        """
        first = np.column_stack([each.ravel() for each in (*shocked, control)])
        expected = self.expectation(outcomes).T
        mass = self.moves.T @ first
        means = np.empty((periods, outcomes.shape[1], first.shape[1]))
        means[0] = outcomes.T @ first
        for period in range(1, periods):
            means[period] = expected @ mass
            mass = self.forward(mass)
        return (means[..., :-1] / means[..., -1:] - 1).T


def _compact(matrix: sparse.csr_array) -> sparse.csr_array:
    """With indices of four bytes, since a product's time goes to reading memory."""
    indices = matrix.indices.astype(np.int32)
    return sparse.csr_array((matrix.data, indices, matrix.indptr.astype(np.int32)), shape=matrix.shape)


@dataclass(frozen=True)
class ChainTransition:
    """The same in the other order: each node's mass moves within its state of a chain, and then the chain moves.

    Masses are (state of the chain, node). No matrix holds both moves, since it would grow with the chain's square.
    """

    chain: FloatArray  # (state, next state)
    # Lotteries over the flattened masses: one, or else one for each next state of the chain.
    moves: Sequence[sparse.csr_array]
    # Those of the chain's independent parts, whose Kronecker product it is. They move a mass with far less arithmetic.
    factors: Sequence[FloatArray] = ()

    @cached_property
    def _arrivals(self) -> list[sparse.csc_array]:
        return [each.T for each in self.moves]

    @cached_property
    def _blocks(self) -> list[tuple[slice, sparse.csc_array]]:
        """The one lottery, cut between states of the chain into a block for each thread."""
        lottery = _compact(self.moves[0])
        nodes = lottery.shape[0] // len(self.chain)
        count = max(1, min(threads.thread_count(), len(self.chain), lottery.nnz // _FEWEST_MOVES))
        ends = [nodes * (len(self.chain) * number // count) for number in range(count + 1)]
        blocks = [slice(start, stop) for start, stop in pairwise(ends)]
        return [(rows, (lottery if count == 1 else lottery[rows, rows]).T) for rows in blocks]

    def _moved_within_states(self, mass: FloatArray) -> FloatArray:
        flat = mass.ravel()
        parts = threads.on_threads(lambda block: block[1] @ flat[block[0]], self._blocks)
        return (parts[0] if len(parts) == 1 else np.concatenate(parts)).reshape(mass.shape)

    def _moved_by_factors(self, mass: FloatArray) -> FloatArray:
        moved = mass
        earlier_states = 1
        for factor in self.factors:
            moved = factor.T @ moved.reshape(earlier_states, len(factor), -1)
            earlier_states *= len(factor)
        return moved.reshape(mass.shape)

    def forward(self, mass: FloatArray, chain: FloatArray | None = None) -> FloatArray:
        """Next period's mass, under other chances for this period if `chain` is given."""
        if len(self.moves) == 1 and chain is None and self.factors:
            return self._moved_by_factors(self._moved_within_states(mass))
        chain = self.chain if chain is None else chain
        if len(self.moves) == 1:
            return chain.T @ self._moved_within_states(mass)
        moved = [(each @ mass.ravel()).reshape(mass.shape) for each in self._arrivals]
        return np.array([chances @ each for chances, each in zip(chain.T, moved, strict=True)])

    def ergodic(self, guess: FloatArray, count_work: Callable[[int], None] | None = None) -> FloatArray:
        """Solves mass = forward(mass) by Anderson's method. At each step, `count_work` is told the masses moved."""

        def some_periods_on(mass: FloatArray) -> FloatArray:
            if count_work:
                count_work(_PERIODS_A_STEP * mass.size)
            for _ in range(_PERIODS_A_STEP):
                before = mass
                mass = self.forward(before)
            # The mean of two periods also settles where the chain has a cycle.
            return (mass + before) / 2

        tolerance = min(_SETTLED / guess.size, _LOOSEST_TOLERANCE)
        found = anderson(
            some_periods_on, guess, tolerance=tolerance, max_iterations=_MOST_STEPS, name="the distribution"
        )
        return found.x / found.x.sum()
