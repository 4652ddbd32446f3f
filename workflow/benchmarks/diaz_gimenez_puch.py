"""The Spanish household and its distribution, beside QuantEcon's DiscreteDP."""

import importlib.util
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import Comparison, measure
from creditcycles.numerics.arrays import Array
from creditcycles.papers.diaz_gimenez_puch.analysis.distribution import invariant
from creditcycles.papers.diaz_gimenez_puch.calibrate import calibrate
from creditcycles.papers.diaz_gimenez_puch.equations import Economy
from creditcycles.papers.diaz_gimenez_puch.parameters import Parameters
from creditcycles.papers.diaz_gimenez_puch.solver.grid import Grid
from creditcycles.papers.diaz_gimenez_puch.solver.household import solve_household
from creditcycles.papers.diaz_gimenez_puch.steady_state import steady_state

ERROR = "mean Bellman error between nodes, as a share of the value"
PAPER_STEP = Parameters().grid_step
PEER_MEGABYTES = 6_000


class Answer(NamedTuple):
    value: Array
    mass: Array
    set_up: float = 0.0  # seconds spent on tables before the solver starts


def product(step: float) -> Answer:
    p = Parameters(grid_step=step)
    calibration = calibrate(p)
    steady = steady_state(p, calibration)
    economy = Economy.of(p, calibration, steady, Grid.spanning(p, steady.house.values, p.grid_step, p.max_assets))
    solution = solve_household(economy, p.ltv)
    return Answer(solution.value, invariant(economy, solution.plan))


def discrete_dp(step: float) -> Answer:
    """Policy iteration on state-action pairs, with death as a last, absorbing state.

    The peer gets two favours: work is chosen beforehand, which halves its pairs, and the distribution
    comes from a sparse solve, where its own method is dense.
    """
    from quantecon.markov import DiscreteDP
    from scipy import sparse

    from benchmarks.reference_solvers.diaz_gimenez_puch import PlainEconomy

    start = time.perf_counter()
    plain = PlainEconomy(Parameters(grid_step=step))
    size = len(plain.a)
    dead = 3 * size
    rewards = []
    actions = []
    columns = []
    chances = []
    for s, node in np.ndindex(3, size):
        reward = plain.rewards(s, node).max(axis=0)
        allowed = np.flatnonzero(np.isfinite(reward)).astype(np.int32)
        rewards.append(reward[allowed])
        actions.append(allowed)
        columns.append(allowed[:, None] + np.arange(0, dead, size, dtype=np.int32))
        chance = plain.transition[s].copy()
        if s == 2:
            columns[-1][:, 0] = dead
            chance[0] = plain.p.death
        chances.append(np.tile(chance, len(allowed)))
    states = np.repeat(np.arange(dead + 1), [*map(len, actions), 1])
    entries = (
        np.concatenate([*chances, [1, 0, 0]]),
        np.concatenate([*columns, np.full((1, 3), dead, np.int32)]).ravel(),
        np.arange(0, 3 * len(states) + 1, 3, dtype=np.int32),
    )
    del chances, columns
    moves = sparse.csr_matrix(entries, shape=(len(states), dead + 1))
    moves.eliminate_zeros()
    problem = DiscreteDP(np.concatenate([*rewards, [0]]), moves, plain.p.beta, states, np.concatenate([*actions, [0]]))
    set_up = time.perf_counter() - start

    result = problem.solve("policy_iteration")
    return Answer(result.v[:dead].reshape(3, size), plain.distribution(result.sigma[:dead].reshape(3, size)), set_up)


def _warm_peer(step: float) -> tuple[Answer, float]:
    """Compile on a tiny grid, so that the expensive solve is run only once."""
    discrete_dp(0.05)
    start = time.perf_counter()
    return discrete_dp(step), time.perf_counter() - start


def free_megabytes() -> float:
    """Zero where the system does not say, so that the peer is skipped rather than risked."""
    try:
        lines = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
        free = float(lines["MemAvailable"].split()[0]) / 2**10
    except (OSError, KeyError):
        return 0.0
    cap = Path("/sys/fs/cgroup/memory.max")
    if cap.exists() and (limit := cap.read_text().strip()).isdigit():
        return min(free, int(limit) / 2**20)
    return free


def compare() -> list[Comparison]:
    ours = measure(product, PAPER_STEP, repeats=7)
    finer = measure(product, PAPER_STEP / 10)
    row = Comparison(
        work="Spanish household and distribution, paper's grid",
        peer="QuantEcon DiscreteDP, policy iteration",
        target="150 times faster, under 400 MB",
        seconds=ours.seconds,
        peer_seconds=None,
        megabytes=ours.megabytes,
        error_allowed=1e-10,
    )
    if not importlib.util.find_spec("quantecon"):
        row = replace(row, note="Skipped: quantecon is not installed.")
    elif free_megabytes() < PEER_MEGABYTES:
        row = replace(row, note=f"Skipped: the peer needs {PEER_MEGABYTES / 1000:g} GB of free memory.")
    else:
        peer = measure(_warm_peer, PAPER_STEP, repeats=0)
        answer, seconds = peer.answer
        error = float(max(np.abs(a - b).max() for a, b in zip(ours.answer[:2], answer[:2], strict=True)))
        row = replace(
            row,
            peer_seconds=seconds,
            peer_megabytes=peer.megabytes,
            error=error,
            met=seconds >= 150 * ours.seconds and ours.megabytes < 400 and error <= 1e-10,
            note=f"The error is the largest gap in value or mass. Both times include set-up, which is "
            f"{answer.set_up:.1f} s of the peer's.",
        )
    growth = finer.seconds / ours.seconds
    scaling = Comparison(
        work="Spanish household and distribution, grid ten times finer",
        peer="itself on the paper's grid",
        target="at most 15 times the cost",
        seconds=finer.seconds,
        peer_seconds=ours.seconds,
        met=growth <= 15,
        megabytes=finer.megabytes,
        peer_megabytes=ours.megabytes,
        note=f"It costs {growth:.1f} times as much.",
    )
    return [row, scaling]


def _accuracy(step: float) -> dict[str, float]:
    from creditcycles.papers import catalogue
    from creditcycles.pipeline.stages import run_chain

    model = catalogue.find("diaz_gimenez_puch")
    old, new = (run_chain(model, dict(Parameters(grid_step=step, ltv=ltv))).simulation for ltv in (0.5, 0.8))
    return {
        "error": float(old.bellman_error_between_nodes),
        "grid_step": step,
        "output": float(old.output),
        "ownership": float(old.ownership),
        "loans_change": float(100 * (new.loans / old.loans - 1)),
        "welfare_gain": float(new.welfare_gain),
    }


def convergence() -> pd.DataFrame:
    """Time and error at the 50% limit, and the paper's main results, from 4 times its step to a tenth."""
    rows = []
    for factor in (4, 2, 1, 1 / 2, 1 / 4, 1 / 10):
        timing = measure(product, PAPER_STEP * factor)
        size = {"method": "policy iteration", "nodes": timing.answer.value.size, "seconds": timing.seconds}
        rows.append(size | _accuracy(PAPER_STEP * factor))
    return pd.DataFrame(rows)
