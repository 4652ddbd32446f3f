"""The functions that users call for a figure or a table."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from creditcycles import api
from creditcycles.analysis.formulas import is_a_formula
from creditcycles.config import project, yaml_reader
from creditcycles.config.presentation import title_of, warnings_of
from creditcycles.config.tables import periods_in, rounding_in, rows_and_columns_in
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import ParameterError
from creditcycles.notebook import Names, names_in, whole_number
from creditcycles.pipeline.exhibit_list import results_in_table
from creditcycles.pipeline.results_in_hand import Choices, DatasetInHand, RunsInHand
from creditcycles.report import notes, selection, tidy
from creditcycles.report.cells import without_formulas
from creditcycles.report.tables import as_latex, chosen, rounded
from creditcycles.report.tables.of_paths import of_paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results = xr.DataTree | xr.Dataset | Mapping[Any, xr.DataTree] | Mapping[Any, xr.Dataset]
Percent = bool | Mapping[str, str | bool] | None
Labels = Mapping[Any, str] | None
Shape = Mapping[str, list[str]]  # those of `rows` and `columns` that the call has

_DIGITS = 3  # significant, in LaTeX


def _given(where: str, **arguments: Any) -> dict[str, yaml_reader.Item]:
    """Those that are not None, as entries of a parameter file, so that they are checked and refused alike."""
    given = {name: value for name, value in arguments.items() if value is not None}
    return yaml_reader.wrap(given, where).mapping("arguments")


def _by_name(results: Results, where: str) -> dict[str, xr.DataTree]:
    runs: Any = {results.attrs.get("paper", "run"): results} if isinstance(results, xr.DataTree) else results
    if not isinstance(runs, Mapping) or not runs or not all(map(api.is_a_run, runs.values())):
        raise ParameterError(f"{where} takes a run, a dictionary of runs or of paths by name, or a sweep.")
    return {str(name): run for name, run in runs.items()}


def _stages_of(run: xr.DataTree) -> dict[str, xr.Dataset]:
    return {stage: run.children[stage].to_dataset() for stage in STAGES}


def _in_hand(runs: Mapping[str, xr.DataTree], choices: Choices, shown: Iterable[str]) -> RunsInHand:
    stages = {name: list(_stages_of(run).values()) for name, run in runs.items()}
    projects = {name: api.project_of(run) for name, run in runs.items()}
    return RunsInHand(stages, projects, choices, shown)


def _paths_in_hand(results: Results, choices: Choices, shown: Iterable[str]) -> dict[str, xr.Dataset]:
    """By name, if the results are a dictionary or a list of paths. Empty if they are anything else."""
    if isinstance(results, list | tuple):
        results = {f"Path {number}": path for number, path in enumerate(results, 1)}
    if isinstance(results, xr.Dataset) and selection.is_a_path(results):
        results = {"path": results}
    if isinstance(results, xr.Dataset | xr.DataTree) or not isinstance(results, Mapping):
        return {}
    names = [*map(str, results), *shown]
    paths = {}
    for name, path in results.items():
        if not isinstance(path, xr.Dataset) or not selection.is_a_path(path):
            return {}
        paths[str(name)] = DatasetInHand(path, project.around(), choices, names).data
    return paths


def plot(
    results: Results,
    variables: Names = None,
    shock: str | None = None,
    periods: int | None = None,
    *,
    percent: Percent = None,
    labels: Labels = None,
    warnings: bool = True,
) -> "Figure":
    """A figure in the house style. A notebook shows it, and its `savefig` writes it.

    Args:
        results: A run; several by name, which may be of different models; a sweep; or what `path`, `histories` or
            `events` returned. Several paths can be given by name too.
        variables: A panel for each. They are variables, as for `moments`, or else results such as "sd(y)",
            "mean(b/y)" and "welfare_gain(savers)". A path takes arithmetic such as "b/y". By default the
            model's main variables.
        shock: The one whose responses are drawn. By default all, or the exact path where the runs have one.
        periods: How many to draw.
        percent: By default levels are drawn in percent of the steady state, rates in percentage points, and
            anything doubtful in the model's units. True overrules the doubt, and False keeps all in the model's
            units. Or choose for each variable, as in `{"b": "percent", "R": "points", "mu": "level"}`.
        labels: Words for the names of runs, variables, shocks, keys and results, and under "period" for the unit of
            time, as in `{"y": "GDP", "period": "Quarter"}`. They are added to those of the paper's parameter file.
        warnings: With False, a warning on what is drawn is raised as a `ResultWarning`, and not printed in the figure.

    Returns:
        A matplotlib figure.

    >>> import creditcycles as cc
    >>> runs = {habit: cc.solve("pintus_wen", habit=habit) for habit in (0.5, 0.9)}
    >>> [axes.get_title() for axes in cc.plot(runs, ["output", "credit"], "tfp", labels={"output": "GDP"}).axes]
    ['GDP', 'Credit']
    """
    from creditcycles.report import plotting  # late: matplotlib is slow to load

    asked = names_in(variables, "plot")
    if periods is not None:
        periods = whole_number(periods, "periods", "plot", 2)
    choices = _given("plot", percent=percent, labels=labels, warnings=warnings)
    formulas = [name for name in asked or () if is_a_formula(name)]

    paths = _paths_in_hand(results, choices, asked or ())
    if paths:
        drawn = plotting.of_paths(paths, asked, shock, periods)
    elif isinstance(results, xr.Dataset):
        in_hand = DatasetInHand(results, project.around(), choices, asked or ())
        drawn = plotting.of_dataset(in_hand.with_results(formulas), asked, shock, periods, in_hand.headline)
    else:
        runs = _in_hand(_by_name(results, "plot"), choices, asked or ())
        drawn = plotting.of_runs(runs.with_results(formulas), asked, shock, periods, runs.headline)
    api.warn(drawn.warnings_left_out)
    return drawn.figure


def _chosen_of_sweep(sweep: xr.Dataset, shape: Shape, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the warnings on what it shows."""
    if "rows" in shape:
        raise ParameterError("table: a sweep has a row for each of its points. Name its results as `columns`.")
    in_hand = DatasetInHand(sweep, project.around(), choices, shape.get("columns", ()))
    names = chosen.columns_of_sweep(in_hand.data, shape.get("columns"), in_hand.headline)
    sweep = in_hand.with_results(names)
    return chosen.of_sweep(sweep, names), notes.of_sweep(sweep, results_in_table(names))


def _chosen_of_runs(runs: Mapping[str, xr.DataTree], shape: Shape, choices: Choices) -> tuple[pd.DataFrame, list[str]]:
    rows = shape.get("rows", [])
    columns = shape.get("columns", [])
    names = [*runs, *rows, *columns]
    # Results stand in rows and runs in columns, so the columns may name runs too.
    if columns and set(columns) <= set(runs):
        runs = {name: runs[name] for name in columns}
        columns = []
    in_hand = _in_hand(runs, choices, names)
    found = chosen.shape_of(next(iter(in_hand.simulations.values())), rows, columns, in_hand.headline)
    simulations = in_hand.with_results(found.results)
    warnings = notes.of_scenarios(simulations, results_in_table(found.results))
    return chosen.of_scenarios(simulations, found), list(warnings)


def _tidy_of_paths(paths: Mapping[str, xr.Dataset], name: str | None, choices: Choices) -> pd.DataFrame:
    return tidy.of_scenarios({label: _tidy_table(path, name, choices) for label, path in paths.items()})


def _tidy_table(results: Results, name: str | None, choices: Choices) -> pd.DataFrame:
    """The stored numbers under their own names, unless the call has `percent` or `labels`."""
    in_percent = "percent" in choices
    in_words = "labels" in choices
    if isinstance(results, xr.Dataset):
        frame = tidy.of_dataset(results, name)
        if not (in_percent or in_words):
            return frame
        data = DatasetInHand(results, project.around(), choices, ()).data
        return tidy.presented(frame, data, in_percent=in_percent, in_words=in_words)

    runs = _by_name(results, "table")
    frames = {label: tidy.of_stages(_stages_of(run), name) for label, run in runs.items()}
    if in_percent or in_words:
        simulations = _in_hand(runs, choices, ()).simulations
        titles = [(in_words and selection.label(data, label)) or label for label, data in simulations.items()]
        presented = {}
        for frame, (title, data) in zip(frames.values(), selection.by_title(simulations, titles).items(), strict=True):
            presented[title] = tidy.presented(frame, data, in_percent=in_percent, in_words=in_words)
        frames = presented
    return next(iter(frames.values())) if isinstance(results, xr.DataTree) else tidy.of_scenarios(frames)


def _write_latex(frame: pd.DataFrame, path: Path, settings: Mapping[str, Any], warnings: Sequence[str]) -> None:
    exhibit = {"paper": "", "name": path.stem, "caption": "Results.", "digits": _DIGITS, "is_aligned": True}
    text = as_latex(frame, {**exhibit, "settings": settings, "warnings": warnings})
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise ParameterError(f"table: latex: {path} cannot be written: {error.strerror}.") from None


def table(
    results: Results,
    name: str | None = None,
    *,
    rows: Names = None,
    columns: Names = None,
    digits: int | None = None,
    decimals: int | None = None,
    percent: Percent = None,
    labels: Labels = None,
    warnings: bool = True,
    latex: str | os.PathLike[str] | None = None,
    title: str | None = None,
) -> pd.DataFrame:
    """A data frame, ready for `to_csv`, `to_excel` or `to_stata`, and if you wish a LaTeX table.

    With only `results` and `name` it holds the stored numbers, one observation a row. With `rows` or `columns` it is a
    table for a reader, in words and with units.

    Args:
        results: A run; several by name; a sweep; or what `histories`, `policy`, `path` or `events` returned.
            Several paths can be given by name too.
        name: One stored result, such as "irf", which gets a column for each of its dimensions. By default the scalars.
        rows: Results such as `["sd(y)", "mean(b/y)"]`, which get a column for each run. Or variables.
        columns: What to take of each variable in `rows`, such as `["mean", "sd"]`. For a sweep, its results. For
            a path, its periods.
        digits: The significant digits to round to. By default the frame keeps all, and LaTeX has three.
        decimals: In place of `digits`, the digits after the point.
        percent, labels: As for `plot`. Without `name`, either of them asks for a reader's table of the main results.
        warnings: With False, warnings are left out of the LaTeX. They are raised as a `ResultWarning` in any case.
        latex: A file to write the table to, for `\\\\input`. It needs the package booktabs.
        title: Its caption there.

    Returns:
        By default a row for each scalar of a run, or for each point of a sweep. Several runs get the column `scenario`.

    >>> import creditcycles as cc
    >>> list(cc.table(cc.solve("pintus_wen"), "irf"))
    ['shock', 'variable', 'period', 'irf']
    """
    choices = _given("table", percent=percent, labels=labels, warnings=warnings)
    layout = _given("table", rows=rows, columns=columns, digits=digits, decimals=decimals, title=title)
    prints_warnings = "warnings" not in choices or warnings_of(choices["warnings"])
    shape = rows_and_columns_in(layout)
    settings: dict[str, Any] = rounding_in(layout)
    if "title" in layout:
        settings["title"] = title_of(layout["title"])
    if shape and name is not None:
        raise ParameterError(f"table: '{name}' is one stored result, which has no `rows` or `columns` to choose.")
    if latex is not None and not isinstance(latex, str | os.PathLike):
        raise ParameterError(
            f"table: latex: {latex!r} cannot be used. Allowed: the name of a file, such as 'mine.tex'."
        )

    is_a_sweep = isinstance(results, xr.Dataset) and "status" in results and not selection.is_a_sensitivity(results)
    can_be_chosen = is_a_sweep or not isinstance(results, xr.Dataset)
    paths = _paths_in_hand(results, choices, shape.get("rows", ()))
    if shape and not (can_be_chosen or paths):
        raise ParameterError("table: `rows` and `columns` choose among the results of runs, of paths or of a sweep.")
    is_for_a_reader = name is None and (percent is not None or labels is not None or latex is not None)
    found: list[str] = []
    is_chosen = can_be_chosen and bool(shape or is_for_a_reader)
    if paths:
        is_chosen = bool(shape) or (name is None and latex is not None)
    if paths and is_chosen:
        periods = periods_in(layout["columns"]) if "columns" in layout else None
        frame = of_paths(paths, shape.get("rows"), periods)
        found = notes.of_paths(paths)
    elif paths and not isinstance(results, xr.Dataset):
        frame = _tidy_of_paths(paths, name, choices)
    elif not is_chosen:
        frame = _tidy_table(results, name, choices)
    elif isinstance(results, xr.Dataset):
        frame, found = _chosen_of_sweep(results, shape, choices)
    else:
        frame, found = _chosen_of_runs(_by_name(results, "table"), shape, choices)
    api.warn(found)
    if latex is not None:
        _write_latex(frame, Path(latex), settings, found if prints_warnings else [])
    return rounded(without_formulas(frame) if is_chosen else frame, settings)
