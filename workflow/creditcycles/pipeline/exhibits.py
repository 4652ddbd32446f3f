"""Jobs that load results, call one function of a paper, and save the figure or table."""

import csv
import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import xarray as xr

from creditcycles.config.presentation import key_titles
from creditcycles.declarations.inputs import Inputs, Run, Unavailable
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import NoEquilibrium, ParameterError, UserError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import exhibit_inputs
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.jobs import Job
from creditcycles.report import notes
from creditcycles.report.presentation import Presentation, presented
from creditcycles.report.scorecard import CAUSES
from creditcycles.report.tables.glossary import Glossary
from creditcycles.report.vocabulary import worded
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes
from creditcycles.words import is_number, unknown


class Made(NamedTuple):
    exhibit: object  # a figure or a table
    warnings: list[str]  # on what it shows
    glossary: Glossary | None = None


def published_rows(model: LoadedPaper) -> list[dict[str, str]]:
    file = model.published
    if not file:
        return []
    with file.open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream, restval=""))
    for row in rows:
        for column, allowed in (("cause", CAUSES), ("independent", ("yes", "no"))):
            if row.get(column) and row[column] not in allowed:
                raise UserError(f"{file}: row {row['id']}: {unknown(column, row[column], allowed)}")
    return rows


def published_numbers(model: LoadedPaper) -> dict[str, float]:
    published = {row["id"]: row["published"] for row in published_rows(model)}
    return {name: float(text) for name, text in published.items() if is_number(text) or text == "inf"}


def scenarios(job: Job) -> Iterator[tuple[LoadedPaper, str, Run[Settings] | NoEquilibrium]]:
    """Each scenario among a job's inputs, which has four files in the folder `paper/name`."""
    for folder in dict.fromkeys(path.parent for path in job.inputs.get("scenarios", ())):
        model = job.sources.paper(folder.parent.name)
        try:
            yield model, folder.name, as_run(model, [netcdf.read(folder / f"{stage}.nc") for stage in STAGES])
        except NoEquilibrium as failure:
            yield model, folder.name, failure


def _solved_runs(job: Job) -> dict[str, Run[Settings]]:
    runs = {}
    failures = []
    for _, name, run in scenarios(job):
        if isinstance(run, NoEquilibrium):
            failures.append(NoEquilibrium(run.reason, f"in scenario {name}, {run.detail}"))
        else:
            runs[name] = run
    # An exhibit of every scenario shows those that solved.
    if failures and not (runs and job.params["exhibit"]["every_scenario"]):
        raise failures[0]
    return runs


def _of_a_paper(job: Job) -> Made:
    model = job.sources.paper(job.paper)
    exhibit = job.params["exhibit"]
    runs = _solved_runs(job)
    sweeps = {path.stem: netcdf.read(path, lazily=True) for path in job.inputs.get("sweeps", ())}
    presentation = Presentation(**exhibit["presentation"])
    paths = {}
    for file in job.inputs.get("paths", ()):
        paths[file.stem] = presented(worded(netcdf.read(file), model.paper), presentation)
    settings = exhibit["settings"]
    try:
        if exhibit["headline"] is None:
            inputs = exhibit_inputs.of_a_papers_own(runs, sweeps, presentation)
            arguments: list[Any] = []
        else:
            inputs, arguments = exhibit_inputs.of_a_generic(
                model, Inputs(runs, sweeps), job.kind, settings, presentation, job.store
            )
        inputs = replace(inputs, paths=paths, periods=settings.get("periods"), published=published_numbers(model))
        made = model.code(exhibit["function"])(inputs, *arguments)
    except ParameterError as mistake:
        raise UserError(f"params/{job.paper}.yaml: {job.kind} {job.name}: {mistake}") from None
    except Unavailable as lack:
        remedy = f"Restore that in params/, or rename the scenario, and the {job.kind} is left out."
        raise UserError(f"{job.paper}: {job.kind} {job.name} cannot be made. {lack} {remedy}") from None
    simulations = {name: run.simulation for name, run in inputs.runs.items()}
    shown_sweeps = list(inputs.sweeps.values())
    warnings = [*notes.of_exhibit(exhibit, simulations, shown_sweeps), *notes.of_paths(paths)]
    return Made(made, warnings, glossary_of(model, exhibit, simulations, shown_sweeps))


def _of_a_comparison(job: Job) -> Made:
    model = job.sources.paper(job.paper)
    exhibit = job.params["exhibit"]
    (file,) = job.inputs["comparison"]
    data = presented(netcdf.read(file), Presentation(**exhibit["presentation"]))
    # Only a figure has this setting. The verdict rests on all periods, however many are drawn.
    options = {name: value for name, value in exhibit["settings"].items() if name == "periods"}
    try:
        made = model.code(exhibit["function"])(data, **options)
    except ParameterError as mistake:
        raise UserError(f"params/{job.paper}.yaml: {job.kind} {job.name}: {mistake}") from None
    # By name, so that no other exhibit depends on the comparison's code.
    return Made(made, model.code("creditcycles.method_comparison.table:warnings_on")(data))


def _maker(job: Job) -> Callable[[Job], Made]:
    if not job.paper:
        return _across_papers
    return _of_a_comparison if job.inputs.get("comparison") else _of_a_paper


def glossary_of(
    model: LoadedPaper, exhibit: Mapping[str, Any], simulations: Mapping[str, xr.Dataset], sweeps: Sequence[xr.Dataset]
) -> Glossary:
    keys = key_titles(model, exhibit["presentation"]["labels"])
    return Glossary(simulations, sweeps, keys, is_generic=exhibit["headline"] is not None)


def _across_papers(job: Job) -> Made:
    responses = {}
    warnings: list[str] = []
    for model, _, run in scenarios(job):
        if isinstance(run, NoEquilibrium):
            raise run
        assert model.paper.productivity
        responses[model.title] = model.code(model.paper.productivity.function)(run)
        warnings += notes.of_scenarios({model.title: run.simulation}, model.paper.productivity.shows)
    return Made(model.code(job.params["exhibit"]["function"])(responses), warnings)


def _write(job: Job, paths: Sequence[Path], kind: str) -> Notes | None:
    try:
        made = _maker(job)(job)
    except NoEquilibrium as failure:
        for path in paths:
            path.touch()  # empty, so that the page is still built
        return {"failure": str(failure)}
    exhibit = job.params["exhibit"]
    prints_warnings = exhibit["presentation"]["warnings"]
    about = exhibit | {"paper": job.paper, "warnings": made.warnings if prints_warnings else []}
    if made.glossary:
        about["glossary"] = made.glossary
    _report(f"{kind}s").save(made.exhibit, about, paths)
    job.computed[kind] += 1
    if prints_warnings or not made.warnings:
        return None
    # Without the place, which differs between exhibits, the summary can say each warning once.
    texts = [warning.partition(": ")[2] for warning in made.warnings]
    return {"remark": "\n".join(f"Warning, left out of the exhibits of {job.paper}: {text}" for text in texts)}


def _report(module: str) -> ModuleType:
    """Loaded by name: an import would make every table depend on the figures' code."""
    return importlib.import_module(f"creditcycles.report.{module}")


def write_figure(job: Job, paths: Sequence[Path]) -> Notes | None:
    with _report("figures").house_style():
        return _write(job, paths, "figure")


def write_table(job: Job, paths: Sequence[Path]) -> Notes | None:
    return _write(job, paths, "table")
