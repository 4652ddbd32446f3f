"""The table of moments that every paper with random shocks gets."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.papers import catalogue
from creditcycles.pipeline.questions import Subject
from creditcycles.report import selection, vocabulary

_TITLES = {"sd": "S.d.", "autocorrelation": "Autocorr.", "corr_output": "Corr. output"}


def _of_scenario(run: Run[Settings]) -> pd.DataFrame:
    subject = Subject([run.calibration, run.steady_state, run.solution, run.simulation], Path.cwd())
    smoothing = catalogue.find(subject.name, Path.cwd()).paper.hp_filter
    simulation = subject.simulation
    shown = list(dict.fromkeys([*vocabulary.common(simulation).values(), *selection.variables(simulation)]))
    # A paper's own results may report variables that its other methods do not have.
    known = subject.variables()
    shown = [name for name in shown if name in known]
    raw, filtered = subject.moments(shown[: selection.MOST], None, smoothing)

    frame = raw[["mean", *_TITLES]].rename(columns={"mean": "Mean", **_TITLES})
    filtered_titles = {name: f"{title}, HP" for name, title in _TITLES.items()}
    frame = frame.join(filtered[list(_TITLES)].rename(columns=filtered_titles))
    shares = raw.filter(like="share_")
    if len(shares.columns) > 1:
        frame = frame.join(shares.rename(columns=lambda name: f"Share: {name.removeprefix('share_')}"))
    frame.index = pd.Index([selection.title(simulation, name) for name in frame.index], name="Variable")
    return frame.reset_index()


def moments_table(inputs: Inputs[Settings], headline: Sequence[str]) -> pd.DataFrame:
    frames = []
    for scenario, run in inputs.runs.items():
        is_random = "irf" in run.simulation and caveats.ASSUMPTION not in run.simulation.attrs
        if is_random or "path" not in run.simulation:
            frames.append(_of_scenario(run).assign(Scenario=scenario))
    if not frames:
        return pd.DataFrame({"Scenario": list(inputs.runs), "Moments": "none, since it has only a path"})
    table = pd.concat(frames, ignore_index=True)
    table = table[["Scenario", *table.columns.drop("Scenario")]].dropna(axis=1, how="all")
    table.attrs["keys"] = 2
    return table
