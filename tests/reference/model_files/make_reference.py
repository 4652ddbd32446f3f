"""Run Dynare on our model files, and write dynare.json and dynare_hp_filter.json beside this script.

    python tests/reference/model_files/make_reference.py [--check]

It needs Octave with Dynare on its path, and uses nothing of the package. With --check it writes nothing, and fails
unless Dynare gives the stored numbers again.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

HERE = Path(__file__).parent
FOLDERS = (HERE, HERE.parents[2] / "workflow/benchmarks/models")
FIRST_ORDER = ("growth", "sectors", "wandering")
PATHS = (
    *("borrowing", "ceiling", "dates", "lower_bound"),
    *("early_shock", "linearised", "no_steady_state", "peg", "solow", "unsteady_end"),
)
SMOOTHING = (1600, 100)

# How much of each result is kept.
VARIABLES = 8
PATH_PERIODS = 14
RESPONDING_VARIABLES = 4
SHOCKS = 2
RESPONSE_PERIODS = 6
DIGITS = 11

AGREEMENT = 1e-10  # the kept digits, and a little for another machine's rounding


def text_of(name):
    file = next(folder / f"{name}.mod" for folder in FOLDERS if (folder / f"{name}.mod").exists())
    return file.read_text(encoding="utf-8")


def run_dynare(text):
    """Dynare's structures M_ and oo_."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "our.mod").write_text(text, encoding="utf-8")
        command = ["octave", "--no-gui", "--quiet", "--no-history", "--eval", "dynare our nolog"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        results = Path(folder, "our/Output/our_results.mat")
        if not results.exists():
            sys.exit(f"Dynare failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
        saved = loadmat(results, simplify_cells=True, variable_names=["M_", "oo_"])
    return saved["M_"], saved["oo_"]


def numbers(values):
    """As JSON holds them, with null for NaN."""
    return [None if np.isnan(value) else float(f"{value:.{DIGITS}g}") for value in values]


def variables_of(model):
    count = min(int(model["orig_endo_nbr"]), VARIABLES)
    return np.atleast_1d(model["endo_names"])[:count].tolist()


def path(name):
    model, results = run_dynare(text_of(name))
    if not results["deterministic_simulation"]["status"]:
        sys.exit(f"Dynare found no path for {name}.mod.")
    first = int(model["maximum_lag"])
    levels = np.atleast_2d(results["endo_simul"])[:, first : first + PATH_PERIODS]
    return {"path": {variable: numbers(levels[row]) for row, variable in enumerate(variables_of(model))}}


def moments(results):
    """The standard deviations, autocorrelations, correlations (variable, other) and shares (variable, shock)."""
    sd = np.sqrt(np.diag(results["var"]))
    autocorrelation = np.diag(results["autocorr"][0])
    return sd, autocorrelation, results["var"] / np.outer(sd, sd), results["variance_decomposition"] / 100


def first_order(name):
    # Without the list after stoch_simul, Dynare reports on every variable.
    model, results = run_dynare(re.sub(r"(stoch_simul\(.*\)).*;", r"\1;", text_of(name)))
    names = variables_of(model)
    kept = slice(len(names))
    sd, autocorrelation, correlation, shares = moments(results)
    responses = {}
    for shock in model["exo_names"][:SHOCKS]:
        for variable in names[:RESPONDING_VARIABLES]:
            responses[f"{shock} {variable}"] = numbers(results["irfs"][f"{variable}_{shock}"][:RESPONSE_PERIODS])
    return {
        "steady_state": numbers(results["steady_state"][kept]),
        "sd": numbers(sd[kept]),
        "autocorrelation": numbers(autocorrelation[kept]),
        "correlation": numbers(correlation[1, kept]),  # with the second variable
        "variance_share": numbers(np.where(np.isnan(sd), np.nan, shares[:, 0])[kept]),  # of the first shock
        "irf": responses,
    }


def filtered(smoothing):
    """Of y, c and n, which growth.mod lists."""
    options = f"stoch_simul(hp_filter={smoothing}, filtered_theoretical_moments_grid=8192, "
    _, results = run_dynare(text_of("growth").replace("stoch_simul(", options))
    sd, autocorrelation, correlation, shares = moments(results)
    return {
        "sd": numbers(sd),
        "autocorrelation": numbers(autocorrelation),
        "corr_output": numbers(correlation[0]),
        "share_e_z": numbers(shares[:, 0]),
        "share_e_g": numbers(shares[:, 1]),
    }


def as_text(content):
    """JSON with a line for each result."""
    entries = []
    for name, results in content.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in results.items())
        entries.append(f" {json.dumps(name)}: {{\n{lines}\n }}")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def differences(stored, found, where):
    if not isinstance(found, dict):
        pair = np.array([stored, found], dtype=float)
        if not np.allclose(*pair, rtol=AGREEMENT, atol=AGREEMENT, equal_nan=True):
            yield f"{where}: stored {stored}, found {found}"
        return
    for key in sorted({*stored, *found}):
        if key in stored and key in found:
            yield from differences(stored[key], found[key], f"{where}, {key}")
        else:
            yield f"{where}: {key} is only {'stored' if key in stored else 'found'}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--check", action="store_true", help="compare with the stored numbers, and write nothing")
    arguments = parser.parse_args()
    by_model = {name: first_order(name) for name in FIRST_ORDER} | {name: path(name) for name in PATHS}
    files = {
        HERE / "dynare.json": dict(sorted(by_model.items())),
        HERE / "dynare_hp_filter.json": {str(smoothing): filtered(smoothing) for smoothing in SMOOTHING},
    }
    faults = []
    for file, content in files.items():
        if arguments.check:
            faults += differences(json.loads(file.read_text(encoding="utf-8")), content, file.name)
        else:
            file.write_text(as_text(content), encoding="utf-8")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
