"""Run Dynare on experiments that are written into copies of our model files, and write dynare.json beside this script.

    python tests/reference/path_models/make_reference.py

It needs Octave with Dynare on its path, and uses nothing of the package.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

HERE = Path(__file__).parent
HOUSING = HERE.parents[2] / "workflow/creditcycles/papers/housing/model.mod"
PERIODS = 12
VARIABLES = 6
FORESIGHT = "perfect_foresight_setup(periods=400); perfect_foresight_solver(tolf=1e-12, tolx=1e-12);"
OCCBIN = "occbin_setup; occbin_solver(simul_periods=30, simul_check_ahead_periods=200);"


def model(file, *changes):
    """Its text up to its own shocks block, with some pairs of texts replaced."""
    text = file.read_text(encoding="utf-8").partition("\nshocks;")[0]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return f"{text}\n"


def experiments():
    # The limit binds throughout these two, so the tag can go.
    always_binding = (", mcp='mu > 0'", "")
    yield (
        "housing_announced",
        model(HOUSING, always_binding) + "steady; shocks; var ej; periods 1 3; values -0.03 -0.02; end;" + FORESIGHT,
    )
    # The reform is a shock here: em moves the cap as mbar does.
    yield (
        "housing_late_reform",
        model(HOUSING, always_binding)
        + "initval; em = 0; end; steady; endval; em = -0.005; end; steady;"
        + "shocks; var em; periods 1:2; values 0; end;"
        + FORESIGHT,
    )
    yield (
        "building",
        model(HERE / "building.mod")
        + "steady(tolf=1e-13); shocks; var e; periods 2 4; values 0.2 -0.3; end;"
        + FORESIGHT,
    )
    regimes = "[name='i', relax='floor'] i = s; [name='i', bind='floor'] i = -0.01;"
    yield (
        "floor",
        model(HERE / "floor.mod", ("[name='floor'] i = max(s, -0.01);", regimes))
        + "occbin_constraints; name 'floor'; bind s <= -0.01; relax s > -0.01; end; steady;"
        + "shocks(surprise); var e; periods 1 2 5; values -0.02 -0.01 0.01; end;"
        + OCCBIN,
    )


def path(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "our.mod").write_text(re.sub("//.*", "", text), encoding="utf-8")
        command = ["octave", "--no-gui", "--quiet", "--no-history", "--eval", "dynare our nolog"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        file = Path(folder, "our/Output/our_results.mat")
        if not file.exists():
            sys.exit(f"Dynare failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        saved = loadmat(file, simplify_cells=True, variable_names=["M_", "oo_"])
    results = saved["oo_"]
    if "occbin" in results:
        levels = results["occbin"]["simul"]["piecewise"].T
    elif results["deterministic_simulation"]["status"]:
        levels = results["endo_simul"][:, int(saved["M_"]["maximum_lag"]) :]
    else:
        sys.exit(f"Dynare found no path for:\n{text}")
    names = saved["M_"]["endo_names"][: min(int(saved["M_"]["orig_endo_nbr"]), VARIABLES)]
    return {name: np.round(levels[row, :PERIODS], 11).tolist() for row, name in enumerate(names)}


if __name__ == "__main__":
    lines = [f" {json.dumps(name)}: {json.dumps(path(text))}" for name, text in experiments()]
    (HERE / "dynare.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
