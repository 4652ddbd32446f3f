"""dolo as a peer. It pins an old NumPy, so it runs in an environment of its own, whose Python is $DOLO_PYTHON."""

import json
import os
import resource
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Timing, peak_megabytes

# The first solve, of two sweeps, compiles dolo's functions.
SCRIPT = """
import time, numpy as np
from dolo import time_iteration, yaml_import
model = yaml_import("model.yaml")
time_iteration(model, interp_method="linear", maxit=2, verbose=False)
start = time.perf_counter()
rule = time_iteration(model, interp_method="linear", verbose=False).dr
seconds = time.perf_counter() - start
points = np.load("points.npy")
answers = [rule(int(level), np.array([[state]]))[0, 0] for level, state in points]
np.save("answers.npy", [seconds, *answers])
"""


def installed() -> bool:
    return bool(os.environ.get("DOLO_PYTHON"))


def first_control(model: str, chain: Mapping[str, Any], points: np.ndarray) -> Timing:
    """At each of the `points` (state of the chain, state). `model` is YAML that lacks only its Markov chain."""
    shocks = "".join(f"  {name}: {json.dumps(np.asarray(each).tolist())}\n" for name, each in chain.items())
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    with tempfile.TemporaryDirectory() as name:
        Path(name, "model.yaml").write_text(f"{model}exogenous: !MarkovChain\n{shocks}", encoding="utf-8")
        np.save(Path(name, "points.npy"), points)
        command = [os.path.abspath(os.environ["DOLO_PYTHON"]), "-c", SCRIPT]  # noqa: PTH100
        done = subprocess.run(command, cwd=name, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"dolo failed:\n{done.stderr[-2000:]}")
        seconds, *answers = np.load(Path(name, "answers.npy"))
    return Timing(np.array(answers), float(seconds), float(seconds), peak_megabytes(resource.RUSAGE_CHILDREN))
