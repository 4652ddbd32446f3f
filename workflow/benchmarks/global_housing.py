"""Housing models solved globally, beside Dynare's OccBin simulating them; and one thread beside two.

Ours is timed from the model file to its moments and responses, and for `housing` also to its solution alone. OccBin is
timed on its simulation alone.
"""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import creditcycles as cc
from benchmarks import dynare_peer
from benchmarks.harness import Comparison, Timing, measure
from benchmarks.piecewise import MODELS, OCCBIN, edited
from creditcycles.equations import reader
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods.global_solution.choice import solve_by_either
from creditcycles.model.model import Model
from creditcycles.numerics import threads
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers import catalogue

# OccBin's 10,000 periods. It is quicker on many short histories than on one long one.
HISTORIES = 100
PERIODS = 100
MOST_EULER_ERROR = 2e-4
MOST_MEGABYTES = 1000
SPEED_ON_TWO_THREADS = 1.5

# These edits state the large model's limit as Dynare 5 needs it. `room` gives the slack regime a linear condition.
FOR_OCCBIN = {
    "a j v\n": "a j v room\n",
    "[name='Collateral', mcp='mu > 0'] gam*b(-1)/pie + (1-gam)*m*q*hb = b;": (
        "room = gam*b(-1)/pie + (1-gam)*m*q*hb - b;\n"
        "[name='Collateral', relax='Slack'] room = 0;\n"
        "[name='Collateral', bind='Slack'] mu = 0;"
    ),
    "steady_state_model;": (
        "occbin_constraints; name 'Slack'; bind mu < 0; relax room < 0; end;\nsteady_state_model; room = 0;"
    ),
    "stoch_simul(order=1, irf=20, nograph) y q b cs cb iv;": (
        "shocks(surprise); var ej; periods 1; values 0.01; end;\noccbin_setup;\noccbin_solver(simul_periods=40);"
    ),
}


class Answer(NamedTuple):
    euler_error: float
    binding_frequency: float
    numbers: FloatArray  # the means, the standard deviations and the responses


def _whole_run(paper: str, thread_count: int) -> Answer:
    with threads.limited_to(thread_count), warnings.catch_warnings(action="ignore"):
        simulation = cc.solve(paper, method="global").children["simulation"].to_dataset()
    numbers = np.concatenate([simulation[name].values.ravel() for name in ("mean", "sd", "irf")])
    return Answer(simulation["euler_error"].item(), simulation["any_binding"].item(), numbers)


def _solution_alone(paper: str) -> None:
    p: Any = catalogue.find(paper).paper.parameters.model_validate({"method": "global"})
    with threads.limited_to(1):
        solve_by_either(model_of(p), options_of(p))


def _occbin(model: str, edits: dict[str, str]) -> Timing | None:
    """Its answer says in which histories it failed, and its time is that of them all."""
    if not dynare_peer.installed():
        return None
    with tempfile.TemporaryDirectory() as folder:
        file = edited(model, edits, Path(folder))
        factor = Model(reader.read(file, file.name)).shock_factor
        table = file.with_name("shocks.txt")
        np.savetxt(table, np.random.default_rng(0).standard_normal((HISTORIES * PERIODS, len(factor))) @ factor.T)
        unchanged = {"phib": [0.0] * HISTORIES}
        script = OCCBIN.format(shocks=table, periods=PERIODS)
        one_history = dynare_peer.sweep(file, unchanged, script, "double(out.error_flag ~= 0)")
    return one_history._replace(seconds=HISTORIES * one_history.seconds)


def _beside_occbin(work: str, ours: Timing, peer: Timing | None, times_faster: int) -> Comparison:
    speed = f"{times_faster} times faster" if times_faster > 1 else "no slower"
    answer = ours.answer
    row = Comparison(
        work=f"{work}, solved globally",
        peer=f"Dynare's OccBin simulating {HISTORIES * PERIODS:,} periods of it",
        target=f"{speed}, with a mean Euler error under {MOST_EULER_ERROR:g} and under 1 GB",
        seconds=ours.seconds,
        peer_seconds=None,
        megabytes=ours.megabytes,
        note=f"Mean Euler error {answer.euler_error:.1e}; it binds in {answer.binding_frequency:.1%} of periods.",
    )
    if peer is None:
        return row
    is_fast = peer.seconds >= times_faster * ours.seconds
    return replace(
        row,
        peer_seconds=peer.seconds,
        met=is_fast and answer.euler_error < MOST_EULER_ERROR and ours.megabytes < MOST_MEGABYTES,
        peer_megabytes=peer.megabytes,
        note=f"{row.note} OccBin failed in {peer.answer.sum():.0f} of its {HISTORIES} histories.",
    )


def _two_threads(paper: str, on_one: Timing) -> Comparison:
    on_two = measure(_whole_run, paper, 2, repeats=2)
    return Comparison(
        work=f"{paper.capitalize()}, solved globally on two threads",
        peer="the same on one",
        target=f"{SPEED_ON_TWO_THREADS} times faster, with the same numbers",
        seconds=on_two.seconds,
        peer_seconds=on_one.seconds if threads.processors() > 1 else None,
        met=on_one.seconds >= SPEED_ON_TWO_THREADS * on_two.seconds,
        megabytes=on_two.megabytes,
        peer_megabytes=on_one.megabytes,
        error=float(np.abs(on_two.answer.numbers - on_one.answer.numbers).max()),
        error_allowed=0.0,
    )


def compare() -> Iterator[Comparison]:
    housing = measure(_whole_run, "housing", 1, repeats=2)
    occbin = _occbin("housing_occbin.mod", {})
    yield _beside_occbin("Housing", housing, occbin, times_faster=3)
    solution = measure(_solution_alone, "housing", repeats=2)._replace(answer=housing.answer)
    yield _beside_occbin("Housing without its moments and responses", solution, occbin, times_faster=3)
    large = measure(_whole_run, str(MODELS / "housing_large.mod"), 1, repeats=1)
    work = "Housing with eight states and four shocks"
    yield _beside_occbin(work, large, _occbin("housing_large.mod", FOR_OCCBIN), times_faster=1)
    yield _two_threads("housing", housing)
    yield _two_threads("mendoza", measure(_whole_run, "mendoza", 1, repeats=2))
