"""Questions to a global solution. Today's equations are solved afresh at each state."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import ROUNDING, States, label_histories, states
from creditcycles.declarations.caveats import parse
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.file_models.global_method import stored
from creditcycles.file_models.global_method.stored import CHAIN
from creditcycles.file_models.results import labels_of
from creditcycles.numerics.arrays import Array
from creditcycles.solvers.global_solution.long_run import fine_mesh, histories_from
from creditcycles.solvers.global_solution.responses import innovations
from creditcycles.solvers.global_solution.rule import Rule
from creditcycles.words import listed

_BURN_IN = 20  # periods, which take a history off the nodes where it starts


def _chain_state(asked: States, rule: Rule, mean: Array) -> Array:
    """The state of the chain that has the values given. Among several, it is the one nearest to the mean."""
    names, levels = rule.economy.form.exogenous, rule.economy.levels
    shape = next(iter(asked.values.values())).shape
    fits = np.ones((*shape, len(levels)), bool)
    if CHAIN in asked.values:
        fits &= asked.level(CHAIN, np.arange(len(levels)))[..., None] == np.arange(len(levels))
    distance = (((levels - mean) / (levels.std(axis=0) + 1e-300)) ** 2).sum(axis=1)
    for name, values in zip(names, levels.T, strict=True):
        if name in asked.values:
            allowed = np.unique(values.round(12))
            nearest = allowed[np.abs(asked.values[name][..., None] - allowed).argmin(axis=-1)]
            if (
                is_off := np.abs(nearest - asked.values[name]) > ROUNDING * np.ptp(allowed) / len(allowed) + 1e-12
            ).any():
                shown = ", ".join(f"{each:.6g}" for each in allowed[:20])
                raise ParameterError(f"policy: {name} must be one of {shown}, not {asked.values[name][is_off][0]}.")
            fits &= np.abs(values - nearest[..., None]) < 1e-11
    if not fits.any(axis=-1).all():
        raise ParameterError(
            f"policy: no state of the chain has these values of {listed(names)}. Give {CHAIN}, from 0 to "
            f"{len(levels) - 1}; the solution's chain_level has the values in each."
        )
    return np.where(fits, distance, np.inf).argmin(axis=-1)


def _warnings(run: Run[Settings], rule: Rule, x: Array, *, within: bool) -> Iterator[str]:
    yield from (each.text for each in parse(run.simulation.attrs.get("warning", ""), ["policy"]))
    if (lacking := np.isnan(x[..., 0])).any():
        yield f"The equations have no solution at {lacking.sum():,} of these {lacking.size:,} states, which are NaN."
    outside = rule.mesh.beyond(rule.economy.handed_on(x)).any(axis=(-3, -2, -1))
    if not within and outside.any():
        yield (
            f"From {outside.sum():,} of these {outside.size:,} states the economy moves outside the mesh, where its "
            "expectations are extrapolated. Widen the mesh with the keys bounds_<state>."
        )


def _outcomes(run: Run[Settings], rule: Rule, x: Array, levels: Array) -> tuple[dict[str, Array], dict[str, Any]]:
    labels = labels_of(run)
    values = rule.economy.values(list(labels), x, levels)
    outcomes = {name: values[..., i] for i, name in enumerate(labels)} | {CHAIN: levels}
    return outcomes, labels | {CHAIN: ("state of the shocks' Markov chain", "1")}


def policy(run: Run[Settings], /, **state: Any) -> xr.Dataset:
    """Levels, from last period's states and today's shocks. Each is at or near its mean unless it is given."""
    rule = stored.rule_of(run.solution)
    form = rule.economy.form
    # A variable of the chain that is also a state, as when its lag enters an equation, is then asked for as z(-1).
    lags = [f"{name}(-1)" if name in form.exogenous else name for name in form.states]
    if stray := [name for name in state if name not in (*lags, *form.exogenous, CHAIN)]:
        known = listed([*lags, f"either {CHAIN} or {listed(form.exogenous)}" if form.exogenous else CHAIN])
        raise ParameterError(f"policy: the state is {known}; {stray[0]} is not part of it.")
    given = dict(zip(lags, run.solution["mean_state"].values, strict=True)) | state or {"none": 0}
    asked = states(given, list(given))
    chances = run.simulation["distribution"].values.reshape(len(rule.x), -1).sum(axis=1)
    levels = _chain_state(asked, rule, chances @ rule.economy.levels)
    points = np.reshape([asked.values[name] for name in lags], (len(lags), levels.size)).T
    x = rule.at(points, levels.ravel()).reshape(*levels.shape, -1)
    return asked.answer({}, *_outcomes(run, rule, x, levels), list(_warnings(run, rule, x, within=False)))


def histories(run: Run[Settings], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Levels, from the ergodic distribution."""
    rule = stored.rule_of(run.solution)
    mass = run.simulation["distribution"].values.reshape(len(rule.x), -1)
    drawn = histories_from(rule, fine_mesh(rule.mesh), mass, _BURN_IN + periods, count, rng)
    _, levels, x = (each[:, _BURN_IN:] for each in drawn)
    return label_histories(*_outcomes(run, rule, x, levels), warnings=list(_warnings(run, rule, x, within=True)))


def dynamics(run: Run[Settings]) -> Markov:
    long_run, names = stored.long_run_of(run.solution), list(labels_of(run))
    mass, shocks = long_run.mass, run.solution["shock"].values.tolist()
    return Markov(
        dict(zip(names, long_run.values(names).reshape(mass.size, -1).T, strict=True)),
        mass.ravel(),
        lambda each: long_run.transition.forward(each.reshape(mass.shape)).ravel(),
        shocks,
        [each.ravel() for each in innovations(long_run, stored.shocks_of(run.solution))] if len(shocks) > 1 else (),
    )
