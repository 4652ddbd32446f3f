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
    global_runs,
    is_global,
    marginal,
)
from creditcycles.methods.global_solution.names import REGRESSION, SHOCK_STATE, SOLVER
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


def _has_continuous_shocks(solution: xr.Dataset) -> bool:
    return solution.attrs.get(SOLVER) == REGRESSION or "chain_grid" in solution.attrs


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
    shocks = section.shocks
    if not is_global(run):
        shocks = _local_shocks(run.solution, section.shocks)
    elif not (_has_continuous_shocks(run.solution) or _chain_has(run.solution, section.shocks)):
        return None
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
    if "shock_state_frequency" in run.simulation:
        chances = run.simulation["shock_state_frequency"].values
    else:
        chances = run.simulation["distribution"].values.reshape(run.solution.sizes[SHOCK_STATE], -1).sum(axis=1)
    binding = np.nansum(run.simulation["binding_probability"], axis=1)
    shock_state = np.argmax(chances * (binding + _TIE_BREAK))
    return run.solution["chain_level"][shock_state].to_series().to_dict()


def _keywords_of_the_states(run: Run[Settings], shocks: Mapping[str, float]) -> list[str]:
    names = [label.removesuffix("_lag") for label in run.solution["state"].values.tolist()]
    return [f"{name}(-1)" if name in shocks else name for name in names]


def _along_the_last_state(run: Run[Settings], shocks: Mapping[str, float]) -> _Section:
    """The other states are at their means."""
    keywords = _keywords_of_the_states(run, shocks)
    label = str(run.solution["state"].values[-1])
    x = _usual_range(marginal(run, label))
    states: dict[str, float | FloatArray] = dict(zip(keywords, run.solution["mean_state"].values, strict=True))
    states[keywords[-1]] = x
    return _Section(x, axis_label(run.simulation, label), states, shocks)


def _along_the_simulated_states(run: Run[Settings]) -> _Section:
    """The other states follow their regression on the first, and the shocks are at their steady state.

    States that move together are never far from that line, so the regression was fitted only near it.
    """
    solution = run.solution
    shocks = solution["process_steady"].to_series().to_dict()
    label = str(solution["state"].values[0])
    x = _usual_range(marginal(run, label))
    means = solution["mean_state"].values
    covariances = solution["state_covariance"].values[0]
    slopes = covariances / covariances[0] if covariances[0] > 0 else np.zeros(len(means))
    levels = means[:, None] + slopes[:, None] * (x - means[0])
    states = dict(zip(_keywords_of_the_states(run, shocks), levels, strict=True))
    return _Section(x, axis_label(run.simulation, label), states, shocks)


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
    if sum(np.ndim(value) for value in section.states.values()) > 1:
        notes.append("The other states move with this one, as they do on average.")
    if left_out:
        notes.append(f"Not drawn, for lack of that state: {', '.join(left_out)}.")
    return notes


def _section_of(run: Run[Settings]) -> _Section:
    states = run.solution.sizes["state"]
    if states > 1 and run.solution.attrs.get(SOLVER) == REGRESSION:
        return _along_the_simulated_states(run)
    shocks = _shocks_where_constraints_bind_most(run)
    return _along_the_last_state(run, shocks) if states else _along_the_first_shock(run, shocks)


def policies(inputs: Inputs[Settings]) -> Figure:
    """Along one line through the states of the first global scenario."""
    first = next(iter(global_runs(inputs).values()))
    section = _section_of(first)
    titles = selection.variables(first.simulation)
    further_legend_rows = len(inputs.runs) // 3
    figure, axes = style.grid(len(titles), 0.3 + 0.15 * further_legend_rows)
    left_out = []
    for index, (scenario, run) in enumerate(inputs.runs.items()):
        name = selection.name_title(run.simulation, scenario)
        answer = _policy_along(run, section)
        if answer is None:
            left_out.append(name)
            continue
        for panel, (variable, title) in zip(axes, titles.items(), strict=True):
            panel.plot(section.x, answer[variable].round(_DECIMALS), label=name, **style.line(index))
            panel.set(title=style.plain(title), ylabel=style.plain(selection.unit(answer[variable])))
            panel.locator_params("x", nbins=4)
    columns = 2 if len(axes) == 4 else 3
    for panel in axes[-columns:]:
        panel.set_xlabel(selection.wrapped(section.label))
    style.shared_legend(figure)
    style.footnote(figure, _notes(section, left_out))
    return figure
