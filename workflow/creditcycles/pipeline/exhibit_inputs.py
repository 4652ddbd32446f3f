"""From stored results to what an exhibit's function is given. The build and `creditcycles check` both go this way."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from creditcycles.analysis.formulas import is_a_formula
from creditcycles.config import tables
from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import measured_results
from creditcycles.report import scales
from creditcycles.report.presentation import Presentation, presented
from creditcycles.report.tables import chosen
from creditcycles.report.vocabulary import worded
from creditcycles.storage.store import Store

Runs = Mapping[str, Run[Settings]]
Sweeps = Mapping[str, xr.Dataset]


def in_words(model: LoadedPaper, data: xr.Dataset, presentation: Presentation) -> xr.Dataset:
    """A simulation or a sweep with its paper's words and the user's."""
    data = presented(worded(data, model.paper), presentation)
    scales.require_possible(data)
    return data


def of_a_papers_own(runs: Runs, sweeps: Sweeps, presentation: Presentation) -> Inputs[Settings]:
    """Its numbers are left as they are stored. It finds the user's labels in them, if it asks."""
    return Inputs(
        {name: Run(run.p, *(presented(stage, presentation) for stage in run[1:])) for name, run in runs.items()},
        {name: presented(sweep, presentation) for name, sweep in sweeps.items()},
    )


def _results_named(
    inputs: Inputs[Settings], kind: str, settings: Mapping[str, Any], headline: Sequence[str]
) -> list[str]:
    if "paths" in settings:
        return []
    if kind == "figure":
        return [name for name in settings.get("variables", ()) if is_a_formula(name)]
    if not tables.is_the_users_own(settings):
        return []
    for sweep in inputs.sweeps.values():
        return chosen.columns_of_sweep(sweep, settings.get("columns"), headline)
    first = next(iter(inputs.runs.values())).simulation
    return chosen.shape_of(first, settings.get("rows"), settings.get("columns"), headline).results


def of_a_generic(
    model: LoadedPaper,
    inputs: Inputs[Settings],
    kind: str,
    settings: Mapping[str, Any],
    presentation: Presentation,
    store: Store | None = None,
) -> tuple[Inputs[Settings], list[Any]]:
    """For an exhibit that any paper can have: its results, with any that its entry names, and its other arguments."""
    headline = model.paper.headline
    runs = {}
    for name, run in of_a_papers_own(inputs.runs, {}, presentation).runs.items():
        runs[name] = run._replace(simulation=in_words(model, run.simulation, presentation))
    sweeps = {name: in_words(model, sweep, presentation) for name, sweep in inputs.sweeps.items()}

    named = _results_named(Inputs(runs, sweeps), kind, settings, headline)
    if named and sweeps:
        sweeps = {name: measured_results.of_sweep(model, sweep, named, store) for name, sweep in sweeps.items()}
    elif named:
        simulations = measured_results.of_runs({name: (model, run) for name, run in runs.items()}, named)
        runs = {name: run._replace(simulation=simulations[name]) for name, run in runs.items()}

    arguments: list[Any] = [headline]
    if kind == "table" and tables.is_the_users_own(settings):
        arguments += [settings.get("rows"), settings.get("columns")]
    elif "variables" in settings or "shock" in settings:
        shock = settings["shock"][0] if "shock" in settings else None
        arguments += [settings.get("variables"), shock]
    return Inputs(runs, sweeps, settings.get("periods")), arguments
