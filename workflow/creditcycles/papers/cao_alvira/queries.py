"""Questions to a solved economy: its policy at any state, and random histories."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.cao_alvira.accuracy import fine_long_run
from creditcycles.papers.cao_alvira.rule import Rule, outcome
from creditcycles.papers.cao_alvira.stored import restore
from creditcycles.papers.cao_alvira.variables import describe
from creditcycles.papers.inputs import Run
from creditcycles.papers.labels import axis, dataset

STATE = ("h", "b", "A")


def policy(run: Run, **state: Any) -> xr.Dataset:
    """The quarter's outcome at land `h`, loan `b` and productivity `A`, which broadcast as in numpy."""
    if set(state) != set(STATE):
        raise ParameterError(f"the state is h, b and A; got {', '.join(state) or 'nothing'}.")
    try:
        h, b, a = np.broadcast_arrays(*(np.asarray(state[name], dtype=float) for name in STATE))
    except (TypeError, ValueError):
        raise ParameterError("h, b and A must be numbers, or arrays whose shapes broadcast.") from None
    if not ((h > 0) & (h < 1) & (b >= 0) & (b < np.inf)).all():
        raise ParameterError("h must lie strictly between 0 and 1, and b must be finite and not negative.")
    if np.isinf(run.p.usury_rate) and not b.all():
        raise ParameterError("without a ceiling the rate is repayment over loan, so b must be positive.")
    rule = restore(run.p, run.calibration, run.solution)
    states = _index(rule, a.ravel()), h.flatten(), b.flatten()
    if not (known := rule.answers(*states)).all():
        first, land, loans = known.argmin(), run.solution["h"].values, run.solution["b"].values
        raise ParameterError(
            f"h = {h.flat[first]:g}, b = {b.flat[first]:g} is out of the solution's range, which includes "
            f"h from {land[0]:.4g} to {land[-1]:.4g} with b from {loans[0]:.4g} to {loans[-1]:.4g}."
        )
    dims = ["point"] if h.ndim == 1 else [f"point_{k}" for k in range(h.ndim)]
    values = {name: x.reshape(h.shape) for name, x in outcome(rule, *states, rule.act(*states)).items()}
    coords = describe({"h": h, "b": b, "A": rule.setting.a[states[0]].reshape(h.shape)}, dims)
    slack = (values["mu"] < 0).any()
    warnings = ["Where mu is negative, farmers would borrow less than the model assumes."] if slack else []
    return dataset(describe(values, dims), coords, warnings=warnings)


def _index(rule: Rule, a: Array) -> Array:
    """The state of the chain that each value names, allowing for rounding such as the paper's 0.83."""
    states = rule.setting.a
    i = np.abs(a[:, None] - states).argmin(axis=1)
    if not (np.abs(a - states[i]) <= 0.02 * np.diff(states).min()).all():
        raise ParameterError(f"A must be a state of the chain: {', '.join(f'{x:.6g}' for x in states)}.")
    return i


def histories(run: Run, periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution."""
    rule = restore(run.p, run.calibration, run.solution)
    ergodic = fine_long_run(rule, run.solution["long_run_box"].values, run.p.distribution_nodes)
    drawn = rng.choice(len(ergodic.mass), count, p=ergodic.mass)
    i, h, b = ergodic.states[0][drawn], ergodic.action.h_next[drawn], ergodic.action.b_next[drawn]
    quarters = []
    for _ in range(periods):
        i = draw_next(rule.setting.transition, i, rng)
        now = rule.act(i, h, b)
        quarters.append({"A": rule.setting.a[i], "h": h, "b": b} | outcome(rule, i, h, b, now))
        h, b = now.h_next, now.b_next
    paths = {name: np.column_stack([quarter[name] for quarter in quarters]) for name in quarters[0]}
    coords = axis("history", np.arange(count), "history") | axis(
        "period", np.arange(1, periods + 1), "period", "quarters"
    )
    return dataset(describe(paths, ("history", "period")), coords)
