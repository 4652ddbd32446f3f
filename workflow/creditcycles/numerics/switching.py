"""Linear systems of a chain that moves by a fixed rule within a regime, and switches regime at random.

From node i in regime s the chain goes to node `successor[s, i]`, and to regime t with weight
`switch[s, t]`. The rows of `switch` sum to less than one, or lead to rows that do.

Within a regime every node has one successor, so its equations are solved exactly by one pass along
the paths. Only the switches are iterated on. The work is linear in the nodes, where a sparse
factorisation fills in as the moves span more of them.
"""

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel

MAX_PASSES = 50_000


def present_value(successor: Array, switch: Array, reward: Array, guess: Array, tolerance: float) -> Array:
    """Solve x[s, i] = reward[s, i] + Σ_t switch[s, t]·x[t, successor[s, i]].

    Stops when a pass changes no entry by more than `tolerance` times its `magnitude`.
    """
    x = guess.copy()
    paths = [_paths(row) for row in successor]
    floor = _typical(guess)
    for _ in range(MAX_PASSES):
        changes = [_pull(x, s, successor[s], switch[s], reward[s], floor, *paths[s]) for s in range(len(x))]
        if max(changes) <= tolerance or len(x) == 1:
            return x
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"a present value still moves after {MAX_PASSES} passes")


def visits(successor: Array, switch: Array, inflow: Array, tolerance: float = 1e-15) -> Array:
    """Solve the transposed system: the mass at each node when `inflow` enters every period."""
    mass, moved = np.zeros_like(inflow), np.zeros_like(inflow)
    paths = [_paths(row) for row in successor]
    for _ in range(MAX_PASSES):
        before = mass.sum()
        for s in range(len(mass)):
            moved[s] = 0
            mass[s] = inflow[s] + switch[:, s] @ moved
            _push(mass[s], moved[s], successor[s], switch[s, s], *paths[s])
        # Every entry rises from pass to pass, so the total measures the change of them all.
        if mass.sum() - before <= tolerance * before:
            return mass
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"a distribution still moves after {MAX_PASSES} passes")


@kernel
def pick_successors(menu: Array, switch: Array, reward: Array, x: Array, passes: int) -> Array:
    """Improve a rule by choosing, at each node, among the few successors `menu[:, s, i]`.

    Each pass raises `x` in place towards the best present value. It visits a node after those that it
    leads to, so a better choice is felt along a whole path at once, where policy iteration would carry
    it back one step at a time. Returns the position of each choice in its menu.
    """
    width, regimes, size = menu.shape
    picked, ahead = np.zeros((regimes, size), np.int64), np.empty(size)
    for _ in range(passes):
        changed = False
        for s in range(regimes):
            stay = switch[s, s]
            ahead[:] = 0
            for t in range(regimes):
                for node in range(size):
                    ahead[node] += switch[s, t] * x[t, node]
            for visit in range(-size, size):
                node = visit if visit >= 0 else -visit - 1  # down through the nodes, then up
                if (menu[0, s, node] > node) == (visit >= 0):
                    continue
                best, gain = 0, -np.inf
                for m in range(width):
                    to = np.uint32(menu[m, s, node])
                    rival = reward[m, s, node] + ahead[to] - x[s, node]
                    if to == node:
                        rival /= 1 - stay
                    if rival > gain:
                        best, gain = m, rival
                changed |= best != picked[s, node]
                picked[s, node] = best
                x[s, node] += gain
                ahead[node] += stay * gain
        if not changed:
            break
    return picked


def magnitude(x: Array) -> Array:
    """What a relative error divides by: |x|, kept away from zero where x changes sign."""
    return np.maximum(np.abs(x), _typical(x))


def _typical(x: Array) -> float:
    sample = np.abs(x.ravel()[:: max(1, x.size // 64)])
    return float(np.sort(sample)[len(sample) // 2]) or 1.0


@kernel
def _paths(successor: Array) -> tuple[Array, Array]:
    """The nodes, each before its successor, then the cycles; and where each cycle starts in that order."""
    size = len(successor)
    waiting = np.zeros(size, np.int64)
    for node in successor:
        waiting[node] += 1
    order, starts = np.empty(size, np.uint32), np.empty(size + 1, np.int64)
    count = 0
    for node in range(size):
        if waiting[node] == 0:
            order[count] = node
            count += 1
    done = 0
    while done < count:
        node = successor[order[done]]
        waiting[node] -= 1
        if waiting[node] == 0:
            order[count] = node
            count += 1
        done += 1
    cycles = 0
    starts[0] = count
    for node in range(size):
        while waiting[node]:
            waiting[node], order[count] = 0, node
            node, count = successor[node], count + 1
        if count > starts[cycles]:
            cycles += 1
            starts[cycles] = count
    return order, starts[: cycles + 1]


@kernel
def _pull(
    x: Array, s: int, successor: Array, switch: Array, reward: Array, floor: float, order: Array, starts: Array
) -> float:
    """Solve regime s given the others, in place, and return the largest relative change."""
    size, stay = len(successor), switch[s]
    elsewhere, new = np.zeros(size), np.empty(size)
    for t in range(len(x)):
        if t != s:
            for node in range(size):
                elsewhere[node] += switch[t] * x[t, node]
    for cycle in range(len(starts) - 1):
        lap, discount = 0.0, 1.0
        for node in order[starts[cycle] : starts[cycle + 1]]:
            lap += discount * (reward[node] + elsewhere[successor[node]])
            discount *= stay
        new[order[starts[cycle]]] = lap / (1 - discount)
    change = 0.0
    for position in range(size - 1, -1, -1):
        node = order[position]
        ahead = np.uint32(successor[node])
        new[node] = reward[node] + elsewhere[ahead] + stay * new[ahead]
    for node in range(size):
        step, scale = abs(new[node] - x[s, node]), max(abs(new[node]), floor)
        if step > change * scale:
            change = step / scale
        x[s, node] = new[node]
    return change


@kernel
def _push(mass: Array, moved: Array, successor: Array, stay: float, order: Array, starts: Array) -> None:
    """Turn one regime's inflow into its mass, in place, and add that mass to `moved` at its successors."""
    for node in order[: starts[0]]:
        mass[successor[node]] += stay * mass[node]
    for cycle in range(len(starts) - 1):
        nodes = order[starts[cycle] : starts[cycle + 1]]
        lap, discount = 0.0, stay
        for node in nodes[1:]:
            lap = stay * (lap + mass[node])
            discount *= stay
        mass[nodes[0]] = (mass[nodes[0]] + lap) / (1 - discount)
        for node in nodes[:-1]:
            mass[successor[node]] += stay * mass[node]
    for node in range(len(mass)):
        moved[successor[node]] += mass[node]
