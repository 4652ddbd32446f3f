"""Linear systems of a chain that moves by a fixed rule within a regime, and switches regime at random.

From node i in regime s the chain goes to node `successor[s, i]`, and to regime t with weight
`switch[s, t]`. The rows of `switch` sum to less than one, or lead to rows that do.

The method is block Gauss–Seidel over the regimes. Within a regime every node has one successor, so its equations
are solved exactly by one pass along the paths, and only the switches are iterated on. The work is linear in the
nodes, where a sparse factorisation fills in as the moves span more of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel

MAX_PASSES = 50_000
_SAMPLE = 64  # entries, whose median is typical enough of a whole array


class _Order(NamedTuple):
    """The nodes of one regime. Its graph is trees that lead into cycles."""

    nodes: NDArray[np.uint32]  # those of the trees, each before its successor, and then one cycle after another
    cycle_starts: IntArray  # the place of each cycle among `nodes`, and last their count


def present_value(
    successor: IntArray, switch: FloatArray, reward: FloatArray, guess: FloatArray, tolerance: float
) -> FloatArray:
    """Solve x[s, i] = reward[s, i] + Σ_t switch[s, t]·x[t, successor[s, i]].

    `switch` is (regime, regime), and the other arrays are (regime, node). It stops when a pass changes no entry by
    more than `tolerance` times its `magnitude`.
    """
    x = guess.copy()
    orders = [_Order(*_order_nodes(row)) for row in successor]
    floor = _typical(guess)
    for _ in range(MAX_PASSES):
        largest_change = 0.0
        for s, order in enumerate(orders):
            change = _update_values(x, s, successor[s], switch[s], reward[s], floor, *order)
            largest_change = max(largest_change, change)
        if largest_change <= tolerance or len(x) == 1:
            return x
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"a present value still moves after {MAX_PASSES} passes")


def visits(successor: IntArray, switch: FloatArray, inflow: FloatArray, tolerance: float = 1e-15) -> FloatArray:
    """Solve the transposed system: the mass (regime, node) when `inflow` enters every period."""
    mass = np.zeros_like(inflow)
    moved = np.zeros_like(inflow)  # each regime's mass at its successors, before it switches
    orders = [_Order(*_order_nodes(row)) for row in successor]
    for _ in range(MAX_PASSES):
        before = mass.sum()
        for s, order in enumerate(orders):
            moved[s] = 0
            mass[s] = inflow[s] + switch[:, s] @ moved
            _update_mass(mass[s], moved[s], successor[s], switch[s, s], *order)
        # Every entry rises from pass to pass, so the total measures the change of them all.
        if mass.sum() - before <= tolerance * before:
            return mass
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"a distribution still moves after {MAX_PASSES} passes")


@kernel
def pick_successors(menu: IntArray, switch: FloatArray, reward: FloatArray, x: FloatArray, passes: int) -> IntArray:
    """Improve a rule by choosing, at each node, among the few successors `menu[:, s, i]`.

    This is Gauss–Seidel value iteration. Each pass raises `x` (regime, node) in place towards the best present value.
    It visits a node after those that it leads to, so a better choice is felt along a whole path at once, where policy
    iteration would carry it back one step at a time. `menu` and `reward` are (choice, regime, node). The result is
    the position of each choice in its menu.
    """
    choices, regimes, size = menu.shape
    picked = np.zeros((regimes, size), np.int64)
    expected = np.empty(size)  # the value of arriving at each node, before the regime switches
    for _ in range(passes):
        changed = False
        for s in range(regimes):
            stay = switch[s, s]
            expected[:] = 0
            for t in range(regimes):
                for node in range(size):
                    expected[node] += switch[s, t] * x[t, node]
            # First down through the nodes that move up, and then up through the others.
            for visit in range(-size, size):
                going_up = visit >= 0
                node = visit if going_up else -visit - 1
                moves_up = menu[0, s, node] > node
                if moves_up == going_up:
                    continue
                best = 0
                best_gain = -np.inf
                for choice in range(choices):
                    target = np.uint32(menu[choice, s, node])  # unsigned, which spares the test for a negative index
                    gain = reward[choice, s, node] + expected[target] - x[s, node]
                    if target == node:
                        gain /= 1 - stay  # it is earned again for as long as the regime lasts
                    if gain > best_gain:
                        best = choice
                        best_gain = gain
                changed |= best != picked[s, node]
                picked[s, node] = best
                x[s, node] += best_gain
                expected[node] += stay * best_gain
        if not changed:
            break
    return picked


def magnitude(x: FloatArray) -> FloatArray:
    """What a relative error divides by: |x|, kept away from zero where x changes sign."""
    return np.maximum(np.abs(x), _typical(x))


def _typical(x: FloatArray) -> float:
    stride = max(1, x.size // _SAMPLE)
    sample = np.sort(np.abs(x.ravel()[::stride]))
    return float(sample[len(sample) // 2]) or 1.0


@kernel
def _order_nodes(successor: IntArray) -> tuple[NDArray[np.uint32], IntArray]:
    """The fields of an `_Order`, by Kahn's topological sort. The nodes that it cannot place are those of the cycles."""
    size = len(successor)
    waiting_for = np.zeros(size, np.int64)  # how many of each node's predecessors are not yet placed
    for node in successor:
        waiting_for[node] += 1
    nodes = np.empty(size, np.uint32)
    placed = 0
    for node in range(size):
        if waiting_for[node] == 0:
            nodes[placed] = node
            placed += 1
    done = 0
    while done < placed:
        node = successor[nodes[done]]
        waiting_for[node] -= 1
        if waiting_for[node] == 0:
            nodes[placed] = node
            placed += 1
        done += 1

    cycle_starts = np.empty(size + 1, np.int64)
    cycle_starts[0] = placed
    cycles = 0
    for node in range(size):
        while waiting_for[node]:
            waiting_for[node] = 0
            nodes[placed] = node
            placed += 1
            node = successor[node]
        if placed > cycle_starts[cycles]:
            cycles += 1
            cycle_starts[cycles] = placed
    return nodes, cycle_starts[: cycles + 1]


@kernel
def _update_values(
    x: FloatArray,
    s: int,
    successor: IntArray,
    switch: FloatArray,
    reward: FloatArray,
    floor: float,
    nodes: NDArray[np.uint32],
    cycle_starts: IntArray,
) -> float:
    """Solve regime s given the others, in place, and return the largest relative change."""
    size = len(successor)
    stay = switch[s]
    after_a_switch = np.zeros(size)
    for t in range(len(x)):
        if t != s:
            for node in range(size):
                after_a_switch[node] += switch[t] * x[t, node]

    # The value of a cycle's first node is a geometric series of laps. Every other value follows from its successor's.
    new = np.empty(size)
    for cycle in range(len(cycle_starts) - 1):
        lap = 0.0
        discount = 1.0
        for node in nodes[cycle_starts[cycle] : cycle_starts[cycle + 1]]:
            lap += discount * (reward[node] + after_a_switch[successor[node]])
            discount *= stay
        new[nodes[cycle_starts[cycle]]] = lap / (1 - discount)
    for position in range(size - 1, -1, -1):
        node = nodes[position]
        following = np.uint32(successor[node])
        new[node] = reward[node] + after_a_switch[following] + stay * new[following]

    change = 0.0
    for node in range(size):
        step = abs(new[node] - x[s, node])
        scale = max(abs(new[node]), floor)
        if step > change * scale:
            change = step / scale
        x[s, node] = new[node]
    return change


@kernel
def _update_mass(
    mass: FloatArray,
    moved: FloatArray,
    successor: IntArray,
    stay: float,
    nodes: NDArray[np.uint32],
    cycle_starts: IntArray,
) -> None:
    """Turn one regime's inflow into its mass, in place, and add that mass to `moved` at its successors."""
    for node in nodes[: cycle_starts[0]]:
        mass[successor[node]] += stay * mass[node]
    for cycle in range(len(cycle_starts) - 1):
        members = nodes[cycle_starts[cycle] : cycle_starts[cycle + 1]]
        # What reaches the first node within one lap comes back to it on every later lap.
        lap = 0.0
        discount = stay
        for node in members[1:]:
            lap = stay * (lap + mass[node])
            discount *= stay
        mass[members[0]] = (mass[members[0]] + lap) / (1 - discount)
        for node in members[:-1]:
            mass[successor[node]] += stay * mass[node]
    for node in range(len(mass)):
        moved[successor[node]] += mass[node]
