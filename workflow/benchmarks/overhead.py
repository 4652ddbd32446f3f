"""What the workflow adds to the work itself. Times are CPU seconds, with the kernels already compiled."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Comparison
from creditcycles.config.scaffold import write_project

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
REPEATS = 3
IDLE_REPEATS = 9  # a short run is noisier
SIDE = 100  # values of each of the two keys in the large sweep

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


class Usage(NamedTuple):
    seconds: float  # of processor time, for a command with all its children
    megabytes: float  # at the peak of the largest


def _median(runs: list[Usage]) -> Usage:
    seconds = statistics.median(run.seconds for run in runs)
    megabytes = statistics.median(run.megabytes for run in runs)
    return Usage(seconds, megabytes)


def _run(command: list[str], folder: Path) -> Usage:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", METER, *command], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    return Usage(*map(float, done.stdout.split()))


def _files(project: Path) -> dict[Path, bytes]:
    """A comparison of methods holds their times, which no two builds share."""
    files = [file for file in project.glob("results/[!.]*/**/*.nc") if "comparisons" not in file.parts]
    return {file.relative_to(project): file.read_bytes() for file in files}


def _rebuild(project: Path) -> Comparison:
    _run([*SNAKEMAKE, "compile"], project)
    alone = _run([sys.executable, "-m", "benchmarks.one_process"], project)
    expected = _files(project)
    shutil.rmtree(project / "results")
    ours = _run(SNAKEMAKE, project)
    differing = sum(expected.get(path) != content for path, content in _files(project).items())
    return Comparison(
        "Full rebuild",
        "The same work in one process",
        "at most 1.25 times its CPU time",
        ours.seconds,
        alone.seconds,
        ours.seconds <= 1.25 * alone.seconds,
        megabytes=ours.megabytes,
        peer_megabytes=alone.megabytes,
        error=differing,
        error_allowed=0,
        note=f"The error counts netCDF files whose bytes differ, of {len(expected)}.",
    )


def _idle(project: Path, empty: Path) -> Comparison:
    empty.mkdir()
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    our_runs = []
    empty_runs = []
    for _ in range(IDLE_REPEATS):  # in turn, so that a busy moment slows both
        our_runs.append(_run(SNAKEMAKE, project))
        empty_runs.append(_run(SNAKEMAKE, empty))
    ours = _median(our_runs)
    theirs = _median(empty_runs)
    return Comparison(
        "Nothing to do",
        "Snakemake on an empty workflow",
        "at most twice",
        ours.seconds,
        theirs.seconds,
        ours.seconds <= 2 * theirs.seconds,
        megabytes=ours.megabytes,
        peer_megabytes=theirs.megabytes,
    )


def _large_sweep(project: Path) -> Comparison:
    def sweep(side: int, repeat: int) -> Usage:
        """Each repeat has another θ, so that it finds none of its points in the store."""
        grid = {
            "theta": [1 - 1e-6 * (1 + repeat)],
            "sigma_b": np.linspace(1, 10, side).tolist(),
            "habit": np.linspace(0, 0.95, side).tolist(),
        }
        config = "pintus_wen=" + json.dumps({"sweeps": {"large": grid}})
        return _run([*SNAKEMAKE, "results/pintus_wen/sweeps/large.nc", "--config", config], project)

    def loop(side: int) -> Usage:
        return _run([sys.executable, "-c", PLAIN_LOOP.format(side)], project)

    runs: dict[str, list[Usage]] = {"one point": [], "all points": [], "loop of one": [], "loop of all": []}
    for repeat in range(REPEATS):
        runs["one point"].append(sweep(1, repeat))
        runs["all points"].append(sweep(SIDE, repeat))
        runs["loop of one"].append(loop(1))
        runs["loop of all"].append(loop(SIDE))
    start = _median(runs["one point"]).seconds
    loop_start = _median(runs["loop of one"]).seconds
    swept = _median(runs["all points"])
    looped = _median(runs["loop of all"])
    ours = swept.seconds - start
    theirs = looped.seconds - loop_start
    return Comparison(
        "Pintus–Wen sweep of 10,000 points",
        "A plain loop over unlabelled arrays that stores nothing",
        "at most twice, plus start-up; under 1 GB",
        ours,
        theirs,
        ours <= 2 * theirs and swept.megabytes < 1000,
        megabytes=swept.megabytes,
        peer_megabytes=looped.megabytes,
        note=f"Both less their time for one point: {start:.1f} s and {loop_start:.1f} s.",
    )


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as name:
        project = Path(name) / "project"
        write_project(project)
        return [_rebuild(project), _idle(project, Path(name) / "empty"), _large_sweep(project)]
