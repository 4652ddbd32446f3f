"""The best LTV rule of `housing` at second order, beside Dynare with fminbnd.

Both maximise the borrowers' lifetime utility from the steady state, to the same tolerance. Our time includes the grid,
the range within 1% of the best, and the whole run at the best point. Dynare's is that of fminbnd alone. One row times
a warm process, and the other a new one that starts from the model file.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import creditcycles as cc
from benchmarks import dynare_peer
from benchmarks.cheap_models import per_point
from benchmarks.harness import Comparison, Timing, measure
from creditcycles.numerics.box_minimum import RESOLUTION
from creditcycles.papers import catalogue

WORK = "Best phib of housing, second order"
TIMES_FASTER = 10
AGREEMENT = 1e-3  # in phib, whose peak is flat
REPEATS = 4
SEARCH = {"free": {"phib": {"from": 0, "to": 1}}, "maximise": "steady_state(Wb) + risk_correction(Wb)"}
# Dynare is asked for the decision rule alone, with no moments and no responses.
DYNARE_SEARCH = f"""
function loss = minus_utility(phib)
  global M_ options_ oo_
  set_param_value('phib', phib);
  [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  row = strmatch('Wb', M_.endo_names, 'exact');
  loss = -(dr.ys(row) + dr.ghs2(dr.inv_order_var(row))/2);
end
best = fminbnd(@minus_utility, 0, 1, optimset('TolX', {RESOLUTION}));
"""
# Each prints the best value last.
OUR_SCRIPT = f"""
import creditcycles as cc
print(cc.solve("model.mod", method="second_order", optimise={SEARCH})["calibration"]["fitted"].item())
"""
DYNARE_SCRIPT = f"dynare model noclearall nolog\n{DYNARE_SEARCH}\nprintf('%.8f', best)"


def best_rule() -> list[float]:
    with warnings.catch_warnings(action="ignore", category=cc.ResultWarning):
        run = cc.solve("housing", method="second_order", optimise=SEARCH)
    return [run["calibration"]["fitted"].item()]


def _whole_command(command: Sequence[str], file: Path) -> Timing:
    """Each run has a folder of its own, so that Dynare reads the file again, as we do."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    seconds = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(file, folder)
            start = time.perf_counter()
            done = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, text=True)
            seconds.append(time.perf_counter() - start)
    best = float(done.stdout.split()[-1])
    return Timing([best], statistics.median(seconds[1:]), seconds[0], megabytes=0)


def _row(work: str, peer: str, ours: Timing, theirs: Timing | None) -> Comparison:
    error = abs(ours.answer[0] - theirs.answer[-1]) if theirs else None
    return per_point(work, peer, TIMES_FASTER, ours, theirs, error, AGREEMENT)


def compare() -> Iterator[Comparison]:
    file = catalogue.find("housing").folder / catalogue.MODEL_FILE
    has_dynare = dynare_peer.installed()

    theirs = None
    if has_dynare:
        theirs = measure(dynare_peer.sweep, file, {"phib": [0.0] * REPEATS}, DYNARE_SEARCH, "best", repeats=0).answer
    yield _row(WORK, "Dynare with fminbnd, in one process", measure(best_rule, repeats=5), theirs)

    ours = _whole_command([sys.executable, "-c", OUR_SCRIPT], file)
    theirs = _whole_command(dynare_peer.command(DYNARE_SCRIPT), file) if has_dynare else None
    row = _row(f"{WORK}, the whole command", "Octave and Dynare with fminbnd", ours, theirs)
    yield replace(row, megabytes=None, peer_megabytes=None)
