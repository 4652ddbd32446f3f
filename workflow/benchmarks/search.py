"""The best LTV rule of `housing` at second order, beside Dynare with fminbnd.

Both maximise the borrowers' lifetime utility from the steady state, to the same tolerance. Our time includes the grid,
the range within 1% of the best, and the whole run at the best point. Dynare's is that of a warm fminbnd alone.
"""

import warnings
from collections.abc import Iterator

import creditcycles as cc
from benchmarks import dynare_peer
from benchmarks.cheap_models import per_point
from benchmarks.harness import Comparison, measure
from creditcycles.numerics.box_minimum import RESOLUTION
from creditcycles.papers import catalogue

WORK = "Best phib of housing, second order"
PEER = "Dynare with fminbnd, in one process"
TIMES_FASTER = 10
AGREEMENT = 1e-3  # in phib, whose peak is flat
SEARCH = {"free": {"phib": {"from": 0, "to": 1}}, "maximise": "steady_state(Wb) + risk_correction(Wb)"}
# Dynare is asked for the decision rule alone, with no moments and no responses.
SOLVE = f"""
function loss = minus_utility(phib)
  global M_ options_ oo_
  set_param_value('phib', phib);
  [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
  row = strmatch('Wb', M_.endo_names, 'exact');
  loss = -(dr.ys(row) + dr.ghs2(dr.inv_order_var(row))/2);
end
best = fminbnd(@minus_utility, 0, 1, optimset('TolX', {RESOLUTION}));
"""
DYNARE_REPEATS = 4


def best_rule() -> list[float]:
    with warnings.catch_warnings(action="ignore", category=cc.ResultWarning):
        run = cc.solve("housing", method="second_order", optimise=SEARCH)
    return [run["calibration"]["fitted"].item()]


def compare() -> Iterator[Comparison]:
    ours = measure(best_rule, repeats=5)
    if not dynare_peer.installed():
        yield per_point(WORK, PEER, TIMES_FASTER, ours, None, None, AGREEMENT)
        return
    file = catalogue.find("housing").folder / catalogue.MODEL_FILE
    theirs = measure(dynare_peer.sweep, file, {"phib": [0.0] * DYNARE_REPEATS}, SOLVE, "best", repeats=0).answer
    error = abs(ours.answer[0] - theirs.answer[-1])
    yield per_point(WORK, PEER, TIMES_FASTER, ours, theirs, error, AGREEMENT)
