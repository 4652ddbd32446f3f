"""What the workflow adds to the work itself. Times are CPU seconds, with the kernels already compiled."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Comparison
from creditcycles.config.scaffold import write_project

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
REPEATS = 3

PLAIN_LOOP = """
import numpy as np
from creditcycles.papers import catalogue
from creditcycles.papers.pintus_wen import simulate, solve
Parameters = catalogue.find("pintus_wen").paper.parameters
points = [Parameters(sigma_b=s, habit=h) for s in np.linspace(1, 10, {0}) for h in np.linspace(0, 0.95, {0})]
answers = [simulate.simulate_unlabelled(p, solve.solve_unlabelled(p)) for p in points]
"""
# A small parent, so that the peak it reports is the command's and not inherited from this process.
METER = """
import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(done.returncode)
"""


def _run(command: list[str], folder: Path) -> tuple[float, float]:
    """CPU seconds of a command with all its children, and the peak megabytes of the largest."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", METER, *command], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def _files(project: Path) -> dict[Path, bytes]:
    return {file.relative_to(project): file.read_bytes() for file in project.glob("results/[!.]*/**/*.nc")}


def _rebuild(project: Path) -> Comparison:
    _run([*SNAKEMAKE, "compile"], project)
    alone, alone_megabytes = _run([sys.executable, "-m", "benchmarks.one_process"], project)
    expected = _files(project)
    shutil.rmtree(project / "results")
    seconds, megabytes = _run(SNAKEMAKE, project)
    differing = sum(expected.get(path) != content for path, content in _files(project).items())
    note = f"The error counts netCDF files whose bytes differ, of {len(expected)}."
    peer, target = "The same work in one process", "at most 1.25 times its CPU time"
    return Comparison(
        "Full rebuild",
        peer,
        target,
        seconds,
        alone,
        seconds <= 1.25 * alone,
        megabytes,
        alone_megabytes,
        differing,
        0,
        note,
    )


def _idle(project: Path, empty: Path) -> Comparison:
    empty.mkdir()
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    pairs = [(_run(SNAKEMAKE, project), _run(SNAKEMAKE, empty)) for _ in range(9)]
    ours, theirs = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
    peer, target = "Snakemake on an empty workflow", "at most twice"
    return Comparison("Nothing to do", peer, target, ours, theirs, ours <= 2 * theirs, pairs[-1][0][1], pairs[-1][1][1])


def _large_sweep(project: Path) -> Comparison:
    def sweep(side: int, repeat: int) -> tuple[float, float]:
        """Each repeat has another θ, so that it finds none of its points in the store."""
        grid = {
            "theta": [1 - 1e-6 * (1 + repeat)],
            "sigma_b": np.linspace(1, 10, side).tolist(),
            "habit": np.linspace(0, 0.95, side).tolist(),
        }
        config = "pintus_wen=" + json.dumps({"sweeps": {"large": grid}})
        return _run([*SNAKEMAKE, "results/pintus_wen/sweeps/large.nc", "--config", config], project)

    def loop(side: int) -> tuple[float, float]:
        return _run([sys.executable, "-c", PLAIN_LOOP.format(side)], project)

    runs = [[sweep(1, repeat), sweep(100, repeat), loop(1), loop(100)] for repeat in range(REPEATS)]
    (start, _), (seconds, megabytes), (loop_start, _), (plain, plain_megabytes) = np.median(runs, axis=0).tolist()
    ours, theirs = seconds - start, plain - loop_start
    return Comparison(
        "Pintus–Wen sweep of 10,000 points",
        "A plain loop over unlabelled arrays that stores nothing",
        "at most twice, plus start-up; under 1 GB",
        ours,
        theirs,
        ours <= 2 * theirs and megabytes < 1000,
        megabytes,
        plain_megabytes,
        note=f"Both less their time for one point: {start:.1f} s and {loop_start:.1f} s.",
    )


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as name:
        project = Path(name) / "project"
        write_project(project)
        return [_rebuild(project), _idle(project, Path(name) / "empty"), _large_sweep(project)]
