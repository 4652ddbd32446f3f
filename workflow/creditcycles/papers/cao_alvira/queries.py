"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, stacked, states
from creditcycles.declarations.dynamics import Markov
from creditcycles.errors import ParameterError
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Responses, Run

from .analysis.accuracy import fine_long_run
from .analysis.responses import RESPONDING
from .equations import VARIABLES
from .parameters import Parameters
from .solver.policy import outcome
from .solver.storage import restore

STATE = ("h", "b", "A")


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The quarter's outcome at land `h`, loan `b` and productivity `A`."""
    asked, solved = states(state, STATE), restore(run.p, run.calibration, run.solution)
    i, h, b = asked.level("A", solved.setting.a), asked.values["h"], asked.values["b"]
    if not ((h > 0) & (h < 1) & (b >= 0)).all():
        raise ParameterError("policy: h must lie strictly between 0 and 1, and b must not be negative.")
    if np.isinf(run.p.usury_rate) and not b.all():
        raise ParameterError("policy: without a ceiling the rate is repayment over loan, so b must be positive.")
    flat = i.flatten(), h.flatten(), b.flatten()
    if not (known := solved.answers(*flat)).all():
        first, land, loans = known.argmin(), run.solution["h"].values, run.solution["b"].values
        raise ParameterError(
            f"policy: h = {h.flat[first]:g}, b = {b.flat[first]:g} is out of the solution's range, which includes "
            f"h from {land[0]:.4g} to {land[-1]:.4g} with b from {loans[0]:.4g} to {loans[-1]:.4g}."
        )
    values = {name: x.reshape(h.shape) for name, x in outcome(solved, *flat, solved.act(*flat)).items()}
    slack = (values["mu"] < 0).any()
    warnings = ["Where mu is negative, farmers would borrow less than the model assumes."] if slack else []
    return asked.answer({"h": h, "b": b, "A": solved.setting.a[i]}, values, VARIABLES, warnings).set_coords(STATE)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution."""
    solved = restore(run.p, run.calibration, run.solution)
    ergodic = fine_long_run(solved, run.solution["long_run_box"].values, run.p.distribution_nodes)
    drawn = rng.choice(len(ergodic.mass), count, p=ergodic.mass)
    i, h, b = ergodic.states[0][drawn], ergodic.action.h_next[drawn], ergodic.action.b_next[drawn]
    quarters = []
    for _ in range(periods):
        i = draw_next(solved.setting.transition, i, rng)
        now = solved.act(i, h, b)
        quarters.append({"A": solved.setting.a[i], "h": h, "b": b} | outcome(solved, i, h, b, now))
        h, b = now.h_next, now.b_next
    return label_histories(stacked(quarters), VARIABLES, period=("period", "quarters"))


def dynamics(run: Run[Parameters]) -> Markov:
    """Land `h` and the loan `b` are as chosen, as in the responses."""
    solved = restore(run.p, run.calibration, run.solution)
    ergodic = fine_long_run(solved, run.solution["long_run_box"].values, run.p.distribution_nodes)
    outcomes = {"A": solved.setting.a[ergodic.states[0]]} | outcome(solved, *ergodic.states, ergodic.action)
    values = {name: outcomes[each] for name, each in RESPONDING.items()}
    values |= {name: outcomes[name] for name in ("h_next", "b_next", "Y_f", "Y_g", "n_f", "n_g", "mu", "informal_rate")}
    return Markov(values, ergodic.mass, ergodic.transition.forward, ["productivity"])


def productivity(run: Run[Parameters]) -> Responses:
    """The chain's smallest rise in farmers' productivity, scaled to 1%."""
    irf = run.simulation["irf"].sel(shock="positive", drop=True)
    scaled = 0.01 * irf / float(irf.sel(variable="A")[0])
    output, price, credit = (scaled.sel(variable=name, drop=True) for name in ("Y", "q", "b"))
    return Responses(output, price, credit, "quarter", float(run.calibration["persistence"]))
