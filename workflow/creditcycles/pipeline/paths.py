"""A run's path or its histories from a given start, as labelled results."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, cast

import numpy as np
import xarray as xr

from creditcycles.analysis.histories import follow
from creditcycles.analysis.paths.answer import answer
from creditcycles.analysis.paths.labels import ANNOUNCED, CUT_SHORT, KIND, LABELS, LEVELS
from creditcycles.analysis.paths.request import Request, with_own_names
from creditcycles.analysis.paths.starts import Economy, ready_for_reform, start_of
from creditcycles.analysis.queries import label_histories, name_in_histories
from creditcycles.declarations import caveats
from creditcycles.declarations.foresight import TakesNews
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import Variables, axis, dataset, describe
from creditcycles.declarations.schema import Settings
from creditcycles.declarations.solution import FileSolution
from creditcycles.equations.model_file import ASSUMED_STDERR
from creditcycles.file_models.keys import FileSettings, options_of
from creditcycles.file_models.results import labelled, model_of
from creditcycles.methods import labelling, queries, table
from creditcycles.numerics.arrays import FloatArray
from creditcycles.pipeline.stages import on_one_thread
from creditcycles.report import scales
from creditcycles.report.presentation import common_names

_USUAL_PERIODS = 40  # for a paper that has no key `periods`
_LOG_DEVIATION = "log deviation"  # the unit of histories that are measured from the steady state already


class _Solved(NamedTuple):
    """A run, as a path needs it."""

    economy: Economy
    steady_state: Variables  # each variable's, with its long name and unit
    coords: Variables  # whatever the run says of its variables, shocks and constraints
    shock_sd: Mapping[str, float]  # of those shocks for which it is known
    warning: str

    @property
    def variables(self) -> xr.Dataset:
        return _described_variables(self.economy.steady_state, self.coords)


def _described_variables(steady_state: Mapping[str, float], coords: Variables) -> xr.Dataset:
    """What `scales` needs to tell how each variable is measured."""
    of_variables = {name: each for name, each in coords.items() if each.dims == ("variable",)}
    return xr.Dataset({"steady_state": ("variable", list(steady_state.values()))}, of_variables)


def _economy(solution: FileSolution, steady_state: Variables, mean: Mapping[str, float], coords: Variables) -> Economy:
    levels = {name: float(each) for name, each in steady_state.items()}
    variables = _described_variables(levels, coords)
    multiples_of_logs = scales.with_trait(variables, "multiples_of_logs")
    return Economy(solution, levels, mean, scales.logs_in(variables), multiples_of_logs)


def _means(simulation: xr.Dataset) -> dict[str, float]:
    if "mean" not in simulation or simulation["mean"].dims != ("variable",):
        return {}
    return dict(zip(simulation["variable"].values.tolist(), simulation["mean"].values.tolist(), strict=True))


def _shock_sd(run: Run[Settings]) -> dict[str, float]:
    """It is empty if the run does not store them, or if their sizes were only assumed."""
    attrs = run.simulation.attrs
    is_assumed = caveats.ASSUMPTION in attrs or f"{ASSUMED_STDERR} is assumed" in attrs.get("warning", "")
    for stage, factor in product((run.solution, run.simulation), ("shock_factor", "process_shock_factor")):
        if factor in stage and not is_assumed:
            sd = np.linalg.norm(stage[factor].values, axis=1)
            return dict(zip(stage["shock"].values.tolist(), sd.tolist(), strict=True))
    return {}


def _stored(run: Run[Settings]) -> _Solved:
    names = run.simulation["variable"].values.tolist()
    steady_state = {name: run.steady_state[name].variable for name in names}
    coords = {str(name): each.variable for name, each in run.simulation.coords.items()}
    economy = _economy(cast(FileSolution, queries.solution(run)), steady_state, _means(run.simulation), coords)
    return _Solved(economy, steady_state, coords, _shock_sd(run), run.simulation.attrs.get("warning", ""))


def _from_its_model_file(p: FileSettings, method: str) -> _Solved:
    """The run's parameters, solved afresh."""
    model = model_of(p)
    file = model.file
    steady_state = labelled(file.variables, model.steady_state.setup.values)
    solution = table.method_named(method).solve(model, options_of(p))
    coords = labelling.variable_coordinates(file) | labelling.constraint_coordinates(file)
    coords |= axis("shock", list(file.shocks), "shock") | labelling.shock_coordinates(file)
    shock_sd = {} if model.assumed_shocks else dict(zip(file.shocks, map(abs, model.shock_sizes), strict=True))
    warning = caveats.joined([*model.caveats, *solution.caveats])
    return _Solved(_economy(solution, steady_state, {}, coords), steady_state, coords, shock_sd, warning)


def _solved(run: Run[Settings], request: Request, method: str | None = None) -> _Solved:
    """`method` takes the place of the run's own."""
    if method is None and table.name_in(run.solution):
        return _stored(run)
    if not (isinstance(run.p, FileSettings) and run.p.option_keys):
        raise request.error(
            f"{run.simulation.attrs['paper']} has a solver of its own, and only a model file can be given shocks or "
            "a start. Its `irf` has its responses."
        )
    # A paper's own stages may stand in for the default method. They store results of their own, and no rule.
    return _from_its_model_file(run.p, method or table.DEFAULT)


def _warnings(solved: _Solved, results: Sequence[str]) -> list[str]:
    """The run's own on any of these results, and those that spoil all of them."""
    found = caveats.parse(solved.warning)
    return [each.text for each in found if each.affects == caveats.EVERY_RESULT or each.concerns(results)]


def _in_own_names(request: Request, solved: _Solved) -> Request:
    common = common_names(solved.variables)
    return with_own_names(request, {name: own for name, own in common.items() if name not in solved.steady_state})


def _on_doubtful_percentages(request: Request, solved: _Solved) -> list[str]:
    given = [*request.start.items(), *((name, each) for name, levels in request.targets.items() for each in levels)]
    in_percent = {name for name, level in given if level and level.is_a_percentage}
    return [
        f"{name} may be a log, but its percentage is taken of {name} itself. If it is one, declare it with unit='log'. "
        "Any other unit says that it is not."
        for name in solved.steady_state
        if name in in_percent and scales.may_be_a_log(solved.variables, name)
    ]


def _on_a_wrong_sign(solved: _Solved, path: FloatArray) -> list[str]:
    """An equation such as c^(-2) = x also has a root below zero. `path` is (variable, period)."""
    of_one_sign = scales.with_trait(solved.variables, "of_one_sign")
    for (name, steady), levels in zip(solved.economy.steady_state.items(), path, strict=True):
        if name in of_one_sign and steady > 0 and (levels <= 0).any():
            first = int((levels <= 0).argmax())
            return [
                f"{name} falls to {levels[first]:.3g} in period {first + 1}. The model divides by it or takes a power "
                "of it, so a path on which it is not positive has no economic meaning. Ask for less."
            ]
    return []


def _coordinates(solved: _Solved, labels: dict[str, Sequence[str]]) -> Variables:
    """For each dimension in `labels`, the run's coordinates if it has the same labels, or else bare ones."""
    coords: Variables = {}
    for dimension, names in labels.items():
        if dimension in solved.coords and solved.coords[dimension].values.tolist() == list(names):
            coords |= {name: each for name, each in solved.coords.items() if each.dims == (dimension,)}
        else:
            coords |= axis(dimension, np.array(names, str), dimension)
    return coords


def path_of(
    run: Run[Settings], request: Request, before: Run[Settings] | None = None, method: str | None = None
) -> xr.Dataset:
    """What `cc.path` returns. `before` is the run from whose steady state a reform starts.

    With a `method`, the parameters of both runs are solved afresh by that.
    """
    solved = _solved(run, request, method)
    request = _in_own_names(request, solved)
    origin = None if before is None else _solved(before, request, method).economy
    periods = request.periods or max(getattr(run.p, "periods", _USUAL_PERIODS), request.last_period)
    with on_one_thread():
        found = answer(request, solved.economy, origin, periods)

    labels: dict[str, Sequence[str]] = {"variable": list(solved.steady_state), "shock": found.shocks}
    if found.constraints:
        labels["constraint"] = found.constraints
    coords = _coordinates(solved, labels) | axis("period", np.arange(1, periods + 1), "period", "periods")
    # A path that is planned does not follow the run's rule, so doubts on that rule do not concern it.
    follows_the_rule = not isinstance(solved.economy.solution, TakesNews)
    warnings = [*_warnings(solved, ["policy"] if follows_the_rule else []), *found.doubts]
    warnings += _on_doubtful_percentages(request, solved)
    warnings += _on_a_wrong_sign(solved, found.arrays["path"])
    shock_sd = [solved.shock_sd.get(name, np.nan) for name in found.shocks]
    data = dataset(describe(found.arrays | {"shock_sd": np.array(shock_sd)}, LABELS), coords, warnings=warnings)
    if request.announced:
        data["shocks"].attrs[ANNOUNCED] = 1
    if request.last_shock > periods:
        data["shocks"].attrs[CUT_SHORT] = request.last_shock
    of_the_run = {name: run.simulation.attrs[name] for name in ("paper", "parameters")}
    return data.assign_attrs(of_the_run, kind=KIND, request=request.as_json())


def histories_from(
    run: Run[Settings],
    request: Request,
    before: Run[Settings] | None,
    periods: int,
    count: int,
    rng: np.random.Generator,
) -> xr.Dataset:
    """What `cc.histories` returns when it is given a start."""
    solved = _solved(run, request)
    origin = None if before is None else _solved(before, request).economy
    solution = ready_for_reform(request, solved.economy, origin).solution
    request = _in_own_names(request, solved)
    start = start_of(request, solution.named_rule(), solved.economy, origin)
    draws = solution.draw_from(start.levels, periods, count, rng)
    report = solution.report(follow(solution, draws.states, draws.shocks).values)

    labels = {name: (each.attrs["long_name"], each.attrs["units"]) for name, each in solved.steady_state.items()}
    warnings = [*_warnings(solved, ["policy", "sd"]), *report.warnings, *_on_doubtful_percentages(request, solved)]
    if caveats.ASSUMPTION in run.simulation.attrs:
        warnings.append(run.simulation.attrs[caveats.ASSUMPTION])
    histories = label_histories(report.values, {**labels, **report.labels}, warnings=warnings)
    levels = {name_in_histories(name): {"start": level} for name, level in start.shown.items() if np.isfinite(level)}
    return histories.assign_attrs({LEVELS: json.dumps(levels)})


def _usual_level(run: Run[Settings], name: str) -> tuple[float, str]:
    """A variable's mean or else its steady state, and which it is. It is NaN if the run has neither."""
    mean = _means(run.simulation).get(name, np.nan)
    if np.isfinite(mean):
        return mean, "mean"
    has_one = name in run.steady_state.data_vars and run.steady_state[name].ndim == 0
    return float(run.steady_state[name]) if has_one else np.nan, scales.STEADY_STATE


def with_bases(histories: xr.Dataset, run: Run[Settings], before: Run[Settings] | None) -> xr.Dataset:
    """With what a figure needs to show them in percent. A reform is measured from the economy `before` it."""
    levels = json.loads(histories.attrs.get(LEVELS, "{}"))
    for name, values in histories.data_vars.items():
        base, origin = _usual_level(before or run, str(name))
        if values.attrs.get("units") == _LOG_DEVIATION:
            base = 0.0
        known = levels.setdefault(str(name), {})
        if np.isfinite(base):
            known.update(base=base, origin=f"old {origin}" if before else origin)
    histories.attrs[LEVELS] = json.dumps(levels)

    simulation = run.simulation
    histories.attrs["paper"] = simulation.attrs["paper"]
    of_the_variables = simulation["variable"].attrs if "variable" in simulation.coords else {}
    for key in ("traits", "common", "leading"):
        words = of_the_variables.get(key, simulation.attrs.get(key))
        if words:
            histories.attrs[key] = words
    return histories
