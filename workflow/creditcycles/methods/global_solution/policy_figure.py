"""The figure of today's values against one state, with every scenario at the same states and shocks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.methods import queries
from creditcycles.methods.global_solution.distribution_figure import (
    TAIL,
    Marginal,
    axis_label,
    has_mesh,
    marginal,
    runs_on_a_mesh,
)
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import selection, style

_POINTS = 200
# A long tail on one side is cut, so that it does not hide a kink on the other.
_REACH_BESIDE_SHORTER_SIDE = 1.5
_LEAST_REACH = 0.2  # of the whole range
_TIE_BREAK = 1e-6  # where no constraint ever binds, the likeliest state of the shocks is drawn
_SAME_LEVEL = 1e-5  # in two scenarios' chains, beside the variable's largest value
_DECIMALS = 12  # so that a constant is drawn flat, and not as its rounding errors

Values = Mapping[str, float | FloatArray]


class _Section(NamedTuple):
    """A line through the space of states and shocks."""

    x: FloatArray
    label: str
    states: Values  # as `cc.policy` takes them. Each is a number, or has the shape of `x`
    shocks: Values  # the same for today's values of the chain's variables


def _local_shocks(solution: xr.Dataset, today: Values) -> Values:
    """The shocks that take these exogenous variables from the steady state to `today`'s values, to first order."""
    if not today:
        return {}
    shocks = solution["shock"].values.tolist()
    names = [*solution["variable"].values.tolist(), *shocks]
    rows = [names.index(name) for name in today]
    effects = np.vstack([solution["impact"].values, np.eye(len(shocks))])[rows]
    steady = np.concatenate([solution["rest"].values, solution["shock_mean"].values])[rows]
    gaps = np.stack(np.broadcast_arrays(*today.values()), axis=-1) - steady
    levels = solution["shock_mean"].values + gaps @ np.linalg.pinv(effects).T
    return {name: levels[..., column] for column, name in enumerate(shocks)}


def _chain_has(solution: xr.Dataset, shocks: Values) -> bool:
    if solution["exogenous"].values.tolist() != list(shocks):
        return False
    if not shocks:
        return True
    points = np.stack(np.broadcast_arrays(*shocks.values()), axis=-1)[..., None, :]
    levels = solution["chain_level"].values
    is_same = np.abs(levels - points) <= _SAME_LEVEL * np.abs(levels).max(axis=0)
    return bool(is_same.all(axis=-1).any(axis=-1).all())


def _policy_along(run: Run[Settings], section: _Section) -> xr.Dataset | None:
    """None if the run has other states, or its chain lacks these values of the shocks."""
    if has_mesh(run) and not _chain_has(run.solution, section.shocks):
        return None
    shocks = section.shocks if has_mesh(run) else _local_shocks(run.solution, section.shocks)
    try:
        return queries.policy(run, **section.states, **shocks)
    except ParameterError:
        return None


def _usual_range(distribution: Marginal) -> FloatArray:
    low, high = distribution.interval(TAIL)
    median, _ = distribution.interval(0.5)
    reach = max(_REACH_BESIDE_SHORTER_SIDE * min(median - low, high - median), _LEAST_REACH * (high - low))
    return np.linspace(max(low, median - reach), min(high, median + reach), _POINTS)


def _shocks_where_constraints_bind_most(run: Run[Settings]) -> dict[str, float]:
    chances = run.simulation["distribution"].values.reshape(run.solution.sizes[SHOCK_STATE], -1).sum(axis=1)
    binding = np.nansum(run.simulation["binding_probability"], axis=1)
    shock_state = np.argmax(chances * (binding + _TIE_BREAK))
    return run.solution["chain_level"][shock_state].to_series().to_dict()


def _along_the_last_state(run: Run[Settings], shocks: Mapping[str, float]) -> _Section:
    """The other states are at their means."""
    states: dict[str, float | FloatArray] = {}
    for label, mean in run.solution["mean_state"].to_series().items():
        name = label.removesuffix("_lag")
        keyword = f"{name}(-1)" if name in shocks else name
        states[keyword] = mean
    x = _usual_range(marginal(run, label))
    states[keyword] = x
    return _Section(x, axis_label(run.simulation[label]), states, shocks)


def _along_the_first_shock(run: Run[Settings], shocks: Mapping[str, float]) -> _Section:
    """For a model with no state of its own."""
    if not shocks:
        raise NoEquilibrium(Reason.INFEASIBLE, "the model has no state and no shock, so no policy to draw")
    first, *others = shocks
    levels = run.solution["chain_level"].values
    others_are_held = np.isclose(levels[:, 1:], [shocks[name] for name in others]).all(axis=1)
    x = np.sort(levels[others_are_held, 0])
    return _Section(x, style.plain(selection.title(run.simulation, first)), {}, {**shocks, first: x})


def _notes(section: _Section, left_out: list[str]) -> list[str]:
    held = [f"{name} = {value:.4g}" for name, value in section.shocks.items() if np.ndim(value) == 0]
    held += [f"{name} = {value:.4g} (its mean)" for name, value in section.states.items() if np.ndim(value) == 0]
    notes = []
    if held:
        notes.append(f"At {', '.join(held)}.")
    if left_out:
        notes.append(f"Not drawn, for lack of that state: {', '.join(left_out)}.")
    return notes


def policies(inputs: Inputs[Settings]) -> Figure:
    """Against the last state, in the state of the shocks where constraints bind most."""
    first = next(iter(runs_on_a_mesh(inputs).values()))
    shocks = _shocks_where_constraints_bind_most(first)
    if first.solution.sizes["state"]:
        section = _along_the_last_state(first, shocks)
    else:
        section = _along_the_first_shock(first, shocks)

    titles = selection.variables(first.simulation)
    further_legend_rows = len(inputs.runs) // 3
    figure, axes = style.grid(len(titles), 0.3 + 0.15 * further_legend_rows)
    left_out = []
    for index, (scenario, run) in enumerate(inputs.runs.items()):
        answer = _policy_along(run, section)
        if answer is None:
            left_out.append(scenario)
            continue
        for panel, (variable, title) in zip(axes, titles.items(), strict=True):
            panel.plot(section.x, answer[variable].round(_DECIMALS), label=scenario, **style.line(index))
            panel.set(title=style.plain(title), ylabel=style.plain(selection.unit(answer[variable])))
            panel.locator_params("x", nbins=4)
    columns = 2 if len(axes) == 4 else 3
    for panel in axes[-columns:]:
        panel.set_xlabel(selection.wrapped(section.label))
    style.shared_legend(figure)
    style.footnote(figure, _notes(section, left_out))
    return figure
