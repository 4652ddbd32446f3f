"""The table of moments that every paper with random shocks gets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.papers import catalogue
from creditcycles.pipeline.questions import Subject
from creditcycles.report import scales, selection, vocabulary
from creditcycles.report.presentation import LEVEL, POINTS
from creditcycles.report.tables import GROUPING, Table

_TITLES = {"sd": "S.d.", "autocorrelation": "Autocorr.", "corr_output": "Corr. output"}
_FILTERED_TITLES = {name: f"{title}, HP" for name, title in _TITLES.items()}
_UNIT = "Unit"
# A page has room for these. The CSV file also has the filtered autocorrelation and each shock's share of the variance.
_PRINTED = [GROUPING, "Variable", "Mean", "S.d.", _UNIT, "Autocorr.", "Corr. output", "S.d., HP", "Corr. output, HP"]
_DECIMALS_OF_A_CORRELATION = 2


class _Moments(NamedTuple):
    """Of one scenario."""

    frame: pd.DataFrame  # with a row for each variable, under the model's own name
    simulation: xr.Dataset


def _of_scenario(run: Run[Settings]) -> _Moments:
    subject = Subject([run.calibration, run.steady_state, run.solution, run.simulation], Path.cwd())
    smoothing = catalogue.find(subject.name, Path.cwd()).paper.hp_filter
    simulation = run.simulation
    shown = list(dict.fromkeys([*vocabulary.common(simulation).values(), *selection.variables(simulation)]))
    # A paper's own results may report variables that its other methods do not have.
    known = subject.variables()
    shown = [name for name in shown if name in known]
    raw, filtered = subject.moments(shown[: selection.MOST], None, smoothing)

    frame = raw[["mean", *_TITLES]].rename(columns={"mean": "Mean", **_TITLES})
    frame = frame.join(filtered[list(_TITLES)].rename(columns=_FILTERED_TITLES))
    shares = raw.filter(like="share_")
    if len(shares.columns) > 1:
        frame = frame.join(shares.rename(columns=lambda name: f"Share: {name.removeprefix('share_')}"))
    frame.insert(0, "Variable", [selection.title(simulation, name) for name in frame.index])
    return _Moments(frame, simulation)


def _scale(moments: _Moments, name: str) -> scales.Scale:
    if "steady_state" in moments.simulation:
        return scales.scale_of(moments.simulation, name)
    return scales.scale_of(moments.simulation, name, base=moments.frame["Mean"][name], origin="mean")


def _short_unit(scale: scales.Scale) -> str:
    return {LEVEL: "level", POINTS: "points"}.get(scale.kind, "%")


def _as_printed(by_scenario: Mapping[str, _Moments]) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """With each variable's standard deviations on one scale in all scenarios, and a note on the units."""
    frames = {scenario: moments.frame.assign(**{_UNIT: ""}) for scenario, moments in by_scenario.items()}
    meanings = []
    for name in dict.fromkeys(name for frame in frames.values() for name in frame.index):
        having = [scenario for scenario, frame in frames.items() if name in frame.index]
        agreed = scales.on_one_axis([_scale(by_scenario[scenario], name) for scenario in having])
        for scenario, scale in zip(having, agreed, strict=True):
            for column in (_TITLES["sd"], _FILTERED_TITLES["sd"]):
                frames[scenario].loc[name, column] = float(scale.of_deviations(frames[scenario][column][name]))
            frames[scenario].loc[name, _UNIT] = _short_unit(scale)
            meanings.append(_meaning(scale))
    units = " or ".join(dict.fromkeys(meanings))
    return frames, [f"Standard deviations are {units}. The CSV file has more columns, all unscaled."]


def _meaning(scale: scales.Scale) -> str:
    if scale.kind == LEVEL:
        return "in the model's units"
    if scale.kind == POINTS:
        return "in percentage points"
    return "100 × those of the log" if scale.kind == scales.LOG else f"in percent of the {scale.origin}"


def _joined(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([frame.assign(**{GROUPING: scenario}) for scenario, frame in frames.items()], ignore_index=True)
    return table[[GROUPING, *table.columns.drop(GROUPING)]].dropna(axis=1, how="all")


def moments_table(inputs: Inputs[Settings], headline: Sequence[str]) -> Table | pd.DataFrame:
    by_scenario = {}
    for scenario, run in inputs.runs.items():
        is_random = "irf" in run.simulation and caveats.ASSUMPTION not in run.simulation.attrs
        if is_random or "path" not in run.simulation:
            by_scenario[scenario] = _of_scenario(run)
    if not by_scenario:
        return pd.DataFrame({GROUPING: list(inputs.runs), "Moments": "none, since it has only a path"})
    stored = _joined({scenario: moments.frame for scenario, moments in by_scenario.items()})

    frames, notes = _as_printed(by_scenario)
    titles = selection.by_title({scenario: moments.simulation for scenario, moments in by_scenario.items()})
    printed = _joined(dict(zip(titles, frames.values(), strict=True)))
    printed = printed[[column for column in _PRINTED if column in printed]]
    # Log deviations have a mean of zero by construction.
    if "Mean" in printed and not printed["Mean"].any():
        printed = printed.drop(columns="Mean")
    decimals = {column: _DECIMALS_OF_A_CORRELATION for column in printed if "orr." in str(column)}
    printed.attrs.update(keys=2, notes=notes, decimals=decimals, fits_one_float=True, is_in_words=True)
    return Table(stored, printed)
