"""Piecewise-linear simulation beside Dynare's OccBin, on the same histories of shocks, and its cost as models grow."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import creditcycles as cc
from benchmarks import dynare_peer
from benchmarks.harness import Comparison, Timing, measure
from creditcycles.analysis.histories import follow
from creditcycles.equations import reader
from creditcycles.methods.piecewise.sampling import ShockSource
from creditcycles.methods.piecewise.solution import PiecewiseSolution
from creditcycles.methods.sampled import HISTORIES
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray

MODELS = Path(__file__).parent / "models"
PERIODS = 50  # of each history
TIMES_FASTER = 200
SAME_PATHS = 1e-9

# These edits add a zero lower bound to the housing model, and make shocks to the policy rate large enough to reach it.
LOWER_BOUND = {
    "Ws Wb room;": "Ws Wb room Rn;",
    "[name='Taylor']\n  R = R(-1)": (
        "[name='Taylor', relax='Floor'] R = Rn;\n  [name='Taylor', bind='Floor'] R = 1;\n  Rn = Rn(-1)"
    ),
    "relax room < 0;": "relax room < 0;\n  name 'Floor'; bind Rn < 1; relax Rn > 1;",
    "room = 0;\n  dss": "room = 0;\n  Rn = R;\n  dss",
}
LARGER_RATE_SHOCKS = {"rhoR = 0.8": "rhoR = 0.9", "stderr 0.06": "stderr 0.03", "stderr 0.001": "stderr 0.005"}

# One history is one point of the peer's sweep. It checks 200 periods ahead, which is its default and our least.
OCCBIN = """
if point == 1, histories = load('{shocks}'); end
options_.occbin.simul.SHOCKS = histories((point - 1)*{periods} + (1:{periods}), :);
options_.occbin.simul.exo_pos = 1:M_.exo_nbr;
options_.occbin.simul.periods = {periods};
options_.occbin.simul.waitbar = false;
[oo_, out] = occbin.solver(M_, oo_, options_);
"""
OCCBIN_ANSWER = "reshape(out.piecewise', 1, [])"


def edited(model: str, edits: dict[str, str], folder: Path) -> Path:
    text = (MODELS / model).read_text(encoding="utf-8")
    for old, new in edits.items():
        assert old in text, old
        text = text.replace(old, new)
    file = folder / model
    file.write_text(text, encoding="utf-8")
    return file


def _simulate(solution: PiecewiseSolution, shocks: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values (history, period, variable), and how often each constraint binds."""
    paths = follow(solution, np.tile(solution.steady_states, (HISTORIES, 1)), shocks)
    return paths.values, paths.binds.mean(axis=(0, 1))


def _occbin(file: Path, shocks: FloatArray) -> Timing:
    table = file.with_name("shocks.txt")
    np.savetxt(table, shocks.swapaxes(0, 1).reshape(HISTORIES * PERIODS, -1))
    unchanged = {"phib": [0.0] * HISTORIES}
    return dynare_peer.sweep(file, unchanged, OCCBIN.format(shocks=table, periods=PERIODS), OCCBIN_ANSWER)


def _simulated_period(work: str, edits: dict[str, str]) -> Comparison:
    with tempfile.TemporaryDirectory() as folder:
        file = edited("housing_occbin.mod", edits, Path(folder))
        solution = PiecewiseSolution.of_model(Model(reader.read(file, file.name)))
        shocks = ShockSource(solution.expansion).draw(PERIODS, HISTORIES, np.random.default_rng(0))
        ours = measure(_simulate, solution, shocks, repeats=21)
        peer = _occbin(file, shocks) if dynare_peer.installed() else None

    values, frequencies = ours.answer
    seconds = ours.seconds / (HISTORIES * PERIODS)
    about = (f"A simulated period of {work}", "Dynare's OccBin", f"{TIMES_FASTER} times faster", seconds)
    if peer is None:
        return Comparison(*about, None)
    peer_seconds = peer.seconds / PERIODS
    shares = " and ".join(f"{each:.1%}" for each in frequencies)
    return Comparison(
        *about,
        peer_seconds,
        met=peer_seconds >= TIMES_FASTER * seconds,
        megabytes=ours.megabytes,
        peer_megabytes=peer.megabytes,
        error=float(np.abs(values - peer.answer.reshape(values.shape)).max()),
        error_allowed=SAME_PATHS,
        note=f"{HISTORIES} histories of {PERIODS} periods, out of the steady state's regime in {shares} of them.",
    )


def _whole_run(file: Path) -> float:
    with warnings.catch_warnings(action="ignore"):
        return float(cc.solve(str(file), method="piecewise")["simulation"]["any_binding"])


def _tenfold() -> Iterator[Comparison]:
    """From the file to its moments and responses, at the default length."""
    with tempfile.TemporaryDirectory() as folder:
        usual = measure(_whole_run, MODELS / "housing_occbin.mod", repeats=3)
        for floors in (1, 10):
            edits = {"@#define FLOORS = 1": f"@#define FLOORS = {floors}"}
            large = measure(_whole_run, edited("regions.mod", edits, Path(folder)), repeats=1)
            yield Comparison(
                f"Piecewise moments and responses of 202 variables, 51 states and {floors} of 50 regions constrained",
                "the same of housing, with 21 variables",
                "",
                large.seconds,
                usual.seconds,
                megabytes=large.megabytes,
                peer_megabytes=usual.megabytes,
                note=f"A constraint binds in {large.answer:.0%} of periods.",
            )


def compare() -> Iterator[Comparison]:
    yield _simulated_period("housing", {})
    yield _simulated_period("housing with a lower bound", LOWER_BOUND | LARGER_RATE_SHOCKS)
    yield from _tenfold()
