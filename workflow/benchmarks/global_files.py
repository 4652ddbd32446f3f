"""The general global solver beside dolo, plain time iteration and a hand-written solver.

Ours is timed from the model file to the solution, with its search for the box and its refinements.
Peers are given a box.
"""

import string
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks import cao_alvira, dolo_peer
from benchmarks.harness import Comparison, measure
from benchmarks.reference_solvers import mendoza as plain
from creditcycles.equations import reader
from creditcycles.equations.recursive.compiled import functions_of
from creditcycles.equations.recursive.form import recursive
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods.global_solution import stages, stored
from creditcycles.methods.global_solution.mesh_solver.accuracy import euler_errors
from creditcycles.methods.global_solution.mesh_solver.many_periods import chain_paths
from creditcycles.numerics.arrays import Array
from creditcycles.papers import catalogue

ERROR = "mean relative error of the expectations, on the ergodic set"
USURY = catalogue.folders()["cao_alvira"] / "model.mod"
PLAIN_GRID = 60, 600


def solution(name: str, keys: dict[str, Any]) -> xr.Dataset:
    model = catalogue.from_file(USURY) if name == "usury" else catalogue.find(name)
    p: Any = model.paper.parameters(**{"method": "global", **keys})
    return stages.solve(model_of(p), options_of(p)).to_dataset()


def _sample(truth: xr.Dataset) -> tuple[Array, Array]:
    """States of the long run, and the chain's states there."""
    states, levels, _ = stored.long_run_of(truth).histories(3, 2000, np.random.default_rng(0))
    return states[:, -1], levels[:, -1]


def _values(found: xr.Dataset, name: str, states: Array, levels: Array) -> Array:
    rule = stored.rule_of(found)
    return rule.economy.values([name], rule.at(states, levels), levels)[:, 0]


def _bianchi() -> Iterator[Comparison]:
    truth, peer = solution("bianchi", {"nodes": 1500}), None
    states, levels = _sample(truth)
    if dolo_peer.installed():
        text = (Path(__file__).parent / "models/bianchi_for_dolo.yaml").read_text(encoding="utf-8")
        model = string.Template(text).substitute(catalogue.find("bianchi").defaults)
        chain = {"values": truth["chain_level"], "transitions": truth["chain_transition"]}
        peer = dolo_peer.first_control(model, chain, np.column_stack([levels, states]))
    for mesh, nodes in (("30 nodes, for about the peer's error", 30), ("the default mesh", None)):
        ours = measure(solution, "bianchi", {"nodes": nodes}, repeats=11)
        about = f"Bianchi's market, {mesh}", "dolo, 201 points", "100 times faster at equal error", ours.seconds
        if peer is None:
            yield Comparison(*about, None)
            continue
        exact, mine = (_values(each, "cT", states, levels) for each in (truth, ours.answer))
        error, its_error = (float(np.abs(each / exact - 1).mean()) for each in (mine, peer.answer))
        met, gap = peer.seconds >= 100 * ours.seconds and error <= its_error, np.abs(mine / peer.answer - 1).mean()
        note = f"Mean error in consumption {error:.1e}; the peer's is {its_error:.1e}."
        yield Comparison(*about, peer.seconds, met, ours.megabytes, peer.megabytes, float(gap), 1e-4, note)


def plain_economy(found: xr.Dataset) -> plain.Economy:
    values, shocks = catalogue.find("mendoza").defaults, found["chain_level"].sel(exogenous=["A", "R", "p"]).values
    numbers = {name: float(values[name]) for name in plain.Economy._fields[:-2]}
    return plain.Economy(**numbers, shocks=np.ascontiguousarray(shocks), transition=found["chain_transition"].values)


def _plain(economy: plain.Economy) -> tuple[Array, float]:
    plain.time_iteration(economy, 5, 10, 1e-2)  # compiles it
    start = time.perf_counter()
    return plain.time_iteration(economy, *PLAIN_GRID), time.perf_counter() - start


def _mendoza() -> Comparison:
    ours, truth = measure(solution, "mendoza", {}, repeats=2), solution("mendoza", {"nodes": 90})
    economy, (states, levels) = plain_economy(truth), _sample(truth)
    peer = measure(_plain, economy, repeats=0)
    table, seconds = peer.answer
    exact, mine = (_values(each, "b", states, levels) for each in (truth, ours.answer))
    its = np.array([plain.choices(economy, table, z, k, b)[1] for z, (k, b) in zip(levels, states, strict=True)])
    error, its_error = (float(np.abs(each - exact).mean()) for each in (mine, its))
    draws = np.random.default_rng(0).random((20, 50_000))
    binds = plain.binding_frequency(economy, table, chain_paths(economy.transition.cumsum(1), np.zeros(20, int), draws))
    return Comparison(
        "Mendoza",
        "compiled plain time iteration, {} × {} points".format(*PLAIN_GRID),
        "10 times faster at equal error",
        ours.seconds,
        seconds,
        seconds >= 10 * ours.seconds and error <= its_error,
        ours.megabytes,
        peer.megabytes,
        float(np.abs(mine - its).mean()),
        0.05,
        f"Mean error in next bonds {error:.1e}; the peer's is {its_error:.1e}, and it binds in {binds:.2%} of periods.",
    )


def _usury() -> Comparison:
    ours, p = measure(solution, "usury", {}, repeats=5), cao_alvira.P
    own = measure(cao_alvira.product, p.elements, p.tolerance, repeats=7)
    states, levels = _sample(ours.answer)
    gap = float(np.abs(_values(ours.answer, "q", states, levels) / own.answer.act(levels, *states.T).q - 1).mean())
    about = "Usury model from its file", "its hand-written solver", "within 10 times", ours.seconds, own.seconds
    return Comparison(*about, ours.seconds <= 10 * own.seconds, ours.megabytes, own.megabytes, gap, 1e-4)


def _compile_seconds() -> float:
    """From the text of a model that this process has not seen to its machine code."""
    start = time.perf_counter()
    functions_of(recursive(reader.read(catalogue.folders()["mendoza"] / "model.mod", "new.mod", None), ("A", "R", "p")))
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
            with warnings.catch_warnings(action="ignore"):
                timing = measure(solution, name, {"nodes": count}, repeats=1)
            run = stored.long_run_of(timing.answer)
            measured = {"seconds": timing.seconds, "error": euler_errors(run).mean(), "megabytes": timing.megabytes}
            rows.append({"method": name, "nodes": run.rule.solved.size, **measured})
    return pd.DataFrame(rows)
