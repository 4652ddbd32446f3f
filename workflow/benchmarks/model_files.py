"""Any model file beside Dynare: per point of a sweep, and the whole command from an edited file to its answer."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import dynare_peer
from benchmarks.cheap_models import draw, per_point, sweep
from benchmarks.harness import Comparison, measure

MODELS = Path(__file__).parent / "models"
POINTS = 50
AGREEMENT = 1e-7
EDITS = 5
MOMENTS = "steady; [info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {});"


def _per_point(name: str, work: str, box: dict[str, tuple[float, float]], result: str) -> Comparison:
    file = MODELS / f"{name}.mod"
    points = draw(box, POINTS)
    ours = measure(sweep, str(file), points, result, repeats=9)
    theirs = None
    error = None
    if dynare_peer.installed():
        solve, answer = (MOMENTS, "sqrt(diag(oo_.var))'") if result == "sd" else dynare_peer.PATH
        theirs = measure(dynare_peer.sweep, file, points, solve, answer, repeats=0).answer
        error = np.abs(np.reshape(ours.answer, (POINTS, -1)) - theirs.answer).max()
    return per_point(f"{work}, per point", "Dynare, re-solving in one process", 10, ours, theirs, error, AGREEMENT)


def _whole_command(name: str, work: str) -> Comparison:
    """Each run follows an edit to an equation, so neither side can use anything from the run before."""
    commands = [[sys.executable, "-m", "creditcycles", "solve", "edited.mod"]]
    commands += [dynare_peer.command("dynare edited nolog")] * dynare_peer.installed()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    times: list[list[float]] = [[] for _ in commands]
    with tempfile.TemporaryDirectory() as folder:
        for edit in range(EDITS + 1):
            text = (MODELS / f"{name}.mod").read_text(encoding="utf-8").replace("*c/", f"*c^(1 + {edit}e-3)/", 1)
            Path(folder, "edited.mod").write_text(text.replace("*C*", f"*C^(1 + {edit}e-3)*"), encoding="utf-8")
            for command, taken in zip(commands, times, strict=True):
                start = time.perf_counter()
                subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
                taken.append(time.perf_counter() - start)
    ours, theirs, *_ = [*(statistics.median(each[1:]) for each in times), None]
    assert ours is not None
    met = theirs and ours < theirs
    return Comparison(f"{work}, the whole command", "Octave and Dynare", "faster", ours, theirs, bool(met))


def compare() -> Iterator[Comparison]:
    small = "Model file of 6 variables"
    large = "Model file of 40 variables"
    yield _per_point("growth", small, {"alpha": (0.3, 0.36), "rho": (0.5, 0.95)}, "sd")
    yield _per_point("sectors", large, {"alpha": (0.3, 0.36), "phi": (1, 8)}, "sd")
    yield _per_point("lower_bound", "Model file with a constrained path", {"phi": (1.5, 2.5)}, "path")
    yield _whole_command("growth", small)
    yield _whole_command("sectors", large)
