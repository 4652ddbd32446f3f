"""The figures of a model file that has a scenario with `method: global`."""

from collections.abc import Mapping

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods import queries
from creditcycles.methods.global_solution.stored import CHAIN
from creditcycles.numerics.moments import interval
from creditcycles.report import charts, selection, style

TAIL = 1e-3  # of the distribution, left out at each end


def is_global(run: Run[Settings]) -> bool:
    return "policy" in run.solution.data_vars


def shocks_that_give(run: Run[Settings], today: Mapping[str, float]) -> dict[str, float]:
    """In a local solution, those that take these exogenous variables, or shocks, from rest to these values."""
    solution, shocks = run.solution, run.solution["shock"].values.tolist()
    rows = [[*solution["variable"].values, *shocks].index(name) for name in today]
    effects = np.vstack([solution["impact"].values, np.eye(len(shocks))])[rows]
    gaps = list(today.values()) - np.concatenate([solution["rest"].values, solution["shock_mean"].values])[rows]
    return dict(zip(shocks, solution["shock_mean"].values + np.linalg.pinv(effects) @ gaps, strict=True))


def _global(inputs: Inputs[Settings]) -> dict[str, Run[Settings]]:
    if runs := {name: run for name, run in inputs.runs.items() if is_global(run)}:
        return runs
    raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with method: global has a solution")


def _marginal(run: Run[Settings], state: str) -> tuple[np.ndarray, np.ndarray]:
    """The mass of each node, and the state there."""
    mass, values = xr.broadcast(run.simulation["distribution"].sum(CHAIN), run.simulation[state])
    return mass.values.ravel(), values.values.ravel()


def _binned(mass: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Each node's mass is spread to its neighbours, or bins would hold one node or two by turns."""
    nodes, position = np.unique(values, return_inverse=True)
    mass = np.bincount(position, mass)
    return np.diff(np.interp(edges, nodes, np.cumsum(mass) - mass / 2, left=0, right=1))


def _usual_range(mass: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A long tail on one side is cut, so that it does not hide a kink on the other."""
    (low, high), middle = interval(mass, values, TAIL), interval(mass, values, 0.5)[0]
    reach = max(1.5 * min(middle - low, high - middle), (high - low) / 5)
    return np.linspace(max(low, middle - reach), min(high, middle + reach), 200)


def _label(state: xr.DataArray) -> str:
    unit = selection.unit(state)
    return style.plain(selection.short_name(state) + f" ({unit})" * bool(unit))


def draw_distributions(panel: Axes, runs: Mapping[str, Run[Settings]], state: str, sign: int = 1) -> None:
    ends = np.array([interval(*_marginal(run, state), TAIL) for run in runs.values()])
    low, high = sorted(sign * np.array([ends.min(), ends.max()]))
    is_still = high - low <= 1e-6 * abs(high)
    edges = low + 0.05 * (abs(low) or 1) * np.linspace(-1, 1, 42) if is_still else np.linspace(low, high, 41)
    for index, (name, run) in enumerate(runs.items()):
        bars = {"bins": edges.tolist(), "element": "step", "fill": False, "label": name}
        shares = _binned(*_marginal(run, state), np.sort(sign * edges))[::sign]
        sns.histplot(x=(edges[1:] + edges[:-1]) / 2, weights=100 * shares, ax=panel, **bars, **style.line(index))
    panel.set(xlabel=_label(run.simulation[state]), ylabel="Percent of periods")
    panel.locator_params("x", nbins=5)


def distributions(inputs: Inputs[Settings]) -> Figure:
    runs = _global(inputs)
    states = next(iter(runs.values())).solution["state"].values.tolist()
    figure, axes = style.grid(max(len(states), 1), 0.3)
    for panel, state in zip(axes, states, strict=False):
        draw_distributions(panel, runs, state)
    for index, (name, run) in enumerate({} if states else runs.items()):
        axes[0].plot(100 * run.simulation["distribution"], "o", color=style.line(index)["color"], label=name)
        axes[0].set(xlabel="State of the shocks, which is the model's only state", ylabel="Percent of periods")
    style.shared_legend(figure)
    return figure


def _policy(run: Run[Settings], state: Mapping[str, object], shocks: Mapping[str, float]) -> xr.Dataset | None:
    """Of another scenario, at the same values of the shocks. None if its chain lacks them, or it has other states."""
    if is_global(run):
        levels = run.solution["chain_level"].values
        fits = levels.shape[1] == len(shocks) and np.isclose(levels, list(shocks.values())).all(axis=1).any()
        return queries.policy(run, **state, **shocks) if fits else None
    if not set(state) <= set(run.solution["lagged"].values[run.solution["transition"].values.any(axis=0)]):
        return None
    return queries.policy(run, **state, **shocks_that_give(run, shocks))


def policies(inputs: Inputs[Settings]) -> Figure:
    """Against the last state, in the state of the shocks where constraints bind most."""
    first = next(iter(_global(inputs).values()))
    solution, simulation, titles = first.solution, first.simulation, selection.variables(first.simulation)
    chances = simulation["distribution"].values.reshape(solution.sizes[CHAIN], -1).sum(axis=1)
    level = np.argmax(chances * (np.nansum(simulation["binding_probability"], axis=1) + 1e-6))
    shocks = solution["chain_level"][level].to_series().to_dict()
    held = {name.removesuffix("_lag"): mean for name, mean in solution["mean_state"].to_series().items()}
    held = {f"{name}(-1)" if name in shocks else name: mean for name, mean in held.items()}
    figure, axes = style.grid(len(titles), 0.3 + 0.15 * (len(inputs.runs) // 3))
    left_out: list[str] = []
    if held:
        state, (name, _) = str(solution["state"][-1].item()), held.popitem()
        x, xlabel = _usual_range(*_marginal(first, state)), _label(simulation[state])
        answers = {each: _policy(run, held | {name: x}, shocks) for each, run in inputs.runs.items()}
    else:  # with no state of its own, the economy follows its shocks
        if not shocks:
            raise NoEquilibrium(Reason.INFEASIBLE, "the model has no state and no shock, so no policy to draw")
        name, levels = next(iter(shocks)), solution["chain_level"].to_pandas()
        del shocks[name]
        along = levels[np.isclose(levels[list(shocks)], list(shocks.values())).all(axis=1)].sort_values(name)
        x, xlabel = along[name].to_numpy(), style.plain(selection.title(simulation, name))
        answers = {}
        for each, run in inputs.runs.items():
            points = [_policy(run, {}, row.to_dict()) for _, row in along.iterrows()]
            known = [point for point in points if point is not None]
            answers[each] = xr.concat(known, "point") if len(known) == len(points) else None
    for index, (scenario, answer) in enumerate(answers.items()):
        if answer is None:
            left_out.append(scenario)
            continue
        for panel, (variable, title) in zip(axes, titles.items(), strict=True):
            panel.plot(x, answer[variable].round(12), label=scenario, **style.line(index))
            panel.set(title=style.plain(title), ylabel=style.plain(selection.unit(answer[variable])))
            panel.locator_params("x", nbins=4)
    for panel in axes[-min(len(axes), 3 - (len(axes) == 4)) :]:
        panel.set_xlabel(selection.wrapped(xlabel))
    style.shared_legend(figure)
    fixed = [f"{name} = {value:.4g}" for name, value in shocks.items()]
    fixed += [f"{name} = {value:.4g} (its mean)" for name, value in held.items()]
    notes = [f"At {', '.join(fixed)}."] * bool(fixed)
    style.footnote(figure, notes + [f"Not drawn, for lack of that state: {', '.join(left_out)}."] * bool(left_out))
    return figure


def responses_by_sign(inputs: Inputs[Settings]) -> Figure:
    """Of the first global scenario, with a row for each shock."""
    name, run = next(iter(_global(inputs).items()))
    shocks = run.simulation["shock"].values[:4].tolist()
    titles = {key: style.plain(title) for key, title in list(selection.variables(run.simulation).items())[:3]}
    figure, axes = style.panels(len(shocks), len(titles))
    for row, shock in enumerate(shocks):
        panels = axes[row * len(titles) :]
        rise, fall = (run.simulation[each].sel(shock=shock) for each in ("irf", "irf_negative"))
        charts.responses(panels, rise, titles, inputs.periods, label="after a rise", **style.line(0))
        flipped = fall.copy(data=-fall.values)
        charts.responses(panels, flipped, titles, inputs.periods, label="after a fall, flipped", **style.line(1))
        panels[0].set_ylabel(selection.wrapped(selection.shock_title(run.simulation, shock)))
    style.shared_legend(figure)
    style.footnote(
        figure, [f"Deviations in levels, in the scenario {name}. To first order the two lines are the same."]
    )
    return figure
