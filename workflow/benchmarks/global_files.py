"""The mesh solver beside dolo, plain time iteration and a hand-written solver.

Ours is timed from the model file to the solution, with its search for the box and its refinements.
Peers are given a box.
"""

import string
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks import cao_alvira, dolo_peer
from benchmarks.harness import Comparison, measure
from benchmarks.reference_solvers import mendoza as plain
from creditcycles.equations import reader
from creditcycles.equations.recursive.assembly import recursive_form
from creditcycles.equations.recursive.compiled import functions_of
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods.global_solution.mesh_method import MeshSolver
from creditcycles.methods.global_solution.mesh_solver.accuracy import euler_errors, sample_between_nodes
from creditcycles.methods.global_solution.mesh_solver.many_periods import chain_paths
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.papers import catalogue

ERROR = "mean relative error of the expectations, on the ergodic set"
USURY = catalogue.folders()["cao_alvira"] / "model.mod"
PLAIN_GRID = 60, 600
SAMPLE = 2000  # states at which answers are compared
HISTORIES = 20  # in which the plain solver's binding frequency is counted
PERIODS = 50_000


class Sample(NamedTuple):
    """Points of the long run."""

    states: FloatArray
    shock_states: IntArray

    def values(self, found: GlobalSolution, name: str) -> FloatArray:
        today = found.step(self.states, self.shock_states[:, None].astype(float))
        return today.values[:, found.variables.index(name)]


def solution(name: str, keys: dict[str, Any]) -> GlobalSolution:
    model = catalogue.from_file(USURY) if name == "usury" else catalogue.find(name)
    p: Any = model.paper.parameters(**{"method": "global", **keys})
    return MeshSolver().solve(model_of(p), options_of(p))


def _sample(found: GlobalSolution) -> Sample:
    return Sample(*sample_between_nodes(found.ergodic, SAMPLE))


def _mean_relative_gap(values: FloatArray, others: FloatArray) -> float:
    return float(np.abs(values / others - 1).mean())


def _bianchi() -> Iterator[Comparison]:
    truth = solution("bianchi", {"nodes": 1500})
    sample = _sample(truth)
    exact = sample.values(truth, "cT")
    peer = None
    if dolo_peer.installed():
        text = (Path(__file__).parent / "models/bianchi_for_dolo.yaml").read_text(encoding="utf-8")
        model = string.Template(text).substitute(catalogue.find("bianchi").defaults)
        data = truth.to_dataset()
        chain = {"values": data["chain_level"], "transitions": data["chain_transition"]}
        peer = dolo_peer.first_control(model, chain, np.column_stack([sample.shock_states, sample.states]))
    for mesh, nodes in (("30 nodes, for about the peer's error", 30), ("the default mesh", None)):
        ours = measure(solution, "bianchi", {"nodes": nodes}, repeats=11)
        about = f"Bianchi's market, {mesh}", "dolo, 201 points", "100 times faster at equal error", ours.seconds
        if peer is None:
            yield Comparison(*about, peer_seconds=None)
            continue
        mine = sample.values(ours.answer, "cT")
        error = _mean_relative_gap(mine, exact)
        peer_error = _mean_relative_gap(peer.answer, exact)
        yield Comparison(
            *about,
            peer_seconds=peer.seconds,
            met=peer.seconds >= 100 * ours.seconds and error <= peer_error,
            megabytes=ours.megabytes,
            peer_megabytes=peer.megabytes,
            error=_mean_relative_gap(mine, peer.answer),
            error_allowed=1e-4,
            note=f"Mean error in consumption {error:.1e}; the peer's is {peer_error:.1e}.",
        )


def plain_economy(found: GlobalSolution) -> plain.Economy:
    values = catalogue.find("mendoza").defaults
    chain = found.mesh_policy.economy.chain
    shocks = chain.levels[:, [chain.names.index(name) for name in ("A", "R", "p")]]
    numbers = {name: float(values[name]) for name in plain.Economy._fields[:-2]}
    return plain.Economy(**numbers, shocks=np.ascontiguousarray(shocks), transition=chain.transition)


def _plain(economy: plain.Economy) -> tuple[FloatArray, float]:
    plain.time_iteration(economy, 5, 10, 1e-2)  # compiles it
    start = time.perf_counter()
    return plain.time_iteration(economy, *PLAIN_GRID), time.perf_counter() - start


def _mendoza() -> Comparison:
    ours = measure(solution, "mendoza", {}, repeats=2)
    truth = solution("mendoza", {"nodes": 90})
    economy = plain_economy(truth)
    peer = measure(_plain, economy, repeats=0)
    table, peer_seconds = peer.answer

    sample = _sample(truth)
    exact = sample.values(truth, "b")
    mine = sample.values(ours.answer, "b")
    points = zip(sample.shock_states, sample.states, strict=True)
    peers = np.array([plain.choices(economy, table, shock_state, k, b)[1] for shock_state, (k, b) in points])
    error = float(np.abs(mine - exact).mean())
    peer_error = float(np.abs(peers - exact).mean())

    draws = np.random.default_rng(0).random((HISTORIES, PERIODS))
    shock_states = chain_paths(economy.transition.cumsum(axis=1), np.zeros(HISTORIES, int), draws)
    binds = plain.binding_frequency(economy, table, shock_states)
    return Comparison(
        work="Mendoza",
        peer="compiled plain time iteration, {} × {} points".format(*PLAIN_GRID),
        target="10 times faster at equal error",
        seconds=ours.seconds,
        peer_seconds=peer_seconds,
        met=peer_seconds >= 10 * ours.seconds and error <= peer_error,
        megabytes=ours.megabytes,
        peer_megabytes=peer.megabytes,
        error=float(np.abs(mine - peers).mean()),
        error_allowed=0.05,
        note=(
            f"Mean error in next bonds {error:.1e}; the peer's is {peer_error:.1e}, "
            f"and it binds in {binds:.2%} of periods."
        ),
    )


def _usury() -> Comparison:
    ours = measure(solution, "usury", {}, repeats=5)
    own = measure(cao_alvira.product, cao_alvira.P.elements, cao_alvira.P.tolerance, repeats=7)
    sample = _sample(ours.answer)
    own_price = own.answer.act(sample.shock_states, *sample.states.T).q
    return Comparison(
        work="Usury model from its file",
        peer="its hand-written solver",
        target="within 10 times",
        seconds=ours.seconds,
        peer_seconds=own.seconds,
        met=ours.seconds <= 10 * own.seconds,
        megabytes=ours.megabytes,
        peer_megabytes=own.megabytes,
        error=_mean_relative_gap(sample.values(ours.answer, "q"), own_price),
        error_allowed=1e-4,
    )


def _compile_seconds() -> float:
    """From the text of a model that this process has not seen to its machine code."""
    start = time.perf_counter()
    file = reader.read(catalogue.folders()["mendoza"] / "model.mod", "new.mod", None)
    functions_of(recursive_form(file, ("A", "R", "p")))
    return time.perf_counter() - start


def compare() -> Iterator[Comparison]:
    yield from _bianchi()
    yield _mendoza()
    yield _usury()
    seconds = measure(_compile_seconds, repeats=0).answer
    yield Comparison("Compiling Mendoza's model file", "one second", "under a second", seconds, 1.0, seconds < 1)


def convergence() -> pd.DataFrame:
    rows = []
    for name, counts in (("bianchi", (20, 80, 320, 1280)), ("mendoza", (10, 20, 40, 60))):
        for count in counts:
            timing = measure(solution, name, {"nodes": count}, repeats=1)
            found = timing.answer
            rows.append(
                {
                    "method": name,
                    "nodes": found.mesh_policy.solved.size,
                    "seconds": timing.seconds,
                    "error": euler_errors(found.ergodic).mean(),
                    "megabytes": timing.megabytes,
                }
            )
    return pd.DataFrame(rows)
