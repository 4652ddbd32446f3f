"""Dynare as a peer: one Octave process that preprocesses a model once and then re-solves it at each point."""

import resource
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.harness import Timing, peak_megabytes

SCRIPT = """
dynare {model} noclearall nolog
options_.noprint = 1; options_.verbosity = 0;
points = load('points.txt'); names = {{{names}}};
answers = []; seconds = zeros(rows(points), 1);
for point = 1:rows(points)
  tic;
  for k = 1:numel(names), set_param_value(names{{k}}, points(point, k)); end
  {solve}
  seconds(point) = toc;
  answers(point, :) = {answer};
end
save -ascii -double answers.txt answers
save -ascii -double seconds.txt seconds
"""
# What solves a path again, and that path as one row.
PATH = (
    "perfect_foresight_setup; perfect_foresight_solver;",
    "reshape(oo_.endo_simul(:, 2:end-1)', 1, [])",
)


def installed() -> bool:
    return bool(shutil.which("octave")) and _octave("exit(exist('dynare') == 0)", Path.cwd()).returncode == 0


def command(script: str) -> list[str]:
    return ["octave", "--no-gui", "--quiet", "--no-history", "--eval", script]


def _octave(script: str, folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command(script), cwd=folder, capture_output=True, text=True, check=False)


def sweep(file: Path, points: Mapping[str, Sequence[float]], solve: str, answer: str) -> Timing:
    """The answers, a row a point, and the median time of a point. `solve` and `answer` are Octave code."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(file, folder)
        np.savetxt(folder / "points.txt", np.column_stack(list(points.values())))
        names = ", ".join(f"'{each}'" for each in points)
        done = _octave(SCRIPT.format(model=file.stem, names=names, solve=solve, answer=answer), folder)
        if not (folder / "seconds.txt").exists():
            raise RuntimeError(f"Dynare failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        seconds = np.loadtxt(folder / "seconds.txt")
        answers = np.loadtxt(folder / "answers.txt")
    return Timing(answers, float(np.median(seconds[1:])), seconds[0], peak_megabytes(resource.RUSAGE_CHILDREN))
