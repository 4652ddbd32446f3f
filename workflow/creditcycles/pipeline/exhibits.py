"""Jobs that load results, call one function of a paper, and save the figure or table."""

import csv
import importlib
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from creditcycles.errors import NoEquilibrium, UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import STAGES, Model
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.jobs import Job
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes


def published_rows(model: Model) -> list[dict[str, str]]:
    file = model.folder / "published.csv"
    if not file.exists():
        return []
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def published_numbers(model: Model) -> dict[str, float]:
    numeric = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf")
    return {row["id"]: float(row["published"]) for row in published_rows(model) if numeric.fullmatch(row["published"])}


def scenarios(job: Job) -> Iterator[tuple[Model, str, Run | NoEquilibrium]]:
    """Each scenario among a job's inputs, which has four files in the folder `paper/name`."""
    for folder in dict.fromkeys(path.parent for path in job.inputs.get("scenarios", ())):
        model = catalogue.find(folder.parent.name, Path.cwd())
        try:
            yield model, folder.name, as_run(model, [netcdf.read(folder / f"{stage}.nc") for stage in STAGES])
        except NoEquilibrium as failure:
            yield model, folder.name, failure


def _of_a_paper(job: Job) -> Any:
    model, exhibit = catalogue.find(job.paper, Path.cwd()), job.params["exhibit"]
    runs, failures = {}, []
    for _, name, run in scenarios(job):
        if isinstance(run, NoEquilibrium):
            failures.append(NoEquilibrium(run.reason, f"in scenario {name}, {run.detail}"))
        else:
            runs[name] = run
    # An exhibit of every scenario shows those that solved.
    if failures and not (runs and exhibit["every_scenario"]):
        raise failures[0]
    sweeps = {path.stem: netcdf.read(path) for path in job.inputs.get("sweeps", ())}
    inputs = Inputs(runs, sweeps, job.params.get("settings", {}).get("periods"), published_numbers(model))
    headline = [] if exhibit["headline"] is None else [exhibit["headline"]]
    try:
        return model.code(exhibit["function"])(inputs, *headline)
    except KeyError as lack:
        raise UserError(
            f"{job.paper}: {job.kind} {job.name} needs a result that {', '.join([*runs, *sweeps])} no longer gives "
            f"({str(lack)[:80]}). Restore it in params/, or rename it, and the {job.kind} is left out."
        ) from lack


def _across_papers(job: Job) -> Any:
    responses = {}
    for model, _, run in scenarios(job):
        if isinstance(run, NoEquilibrium):
            raise run
        assert model.paper.productivity
        responses[model.paper.title] = model.code(model.paper.productivity.function)(run)
    return model.code(job.params["exhibit"]["function"])(responses)


def _write(job: Job, paths: Sequence[Path], kind: str, make: Callable[[Job], Any]) -> Notes | None:
    try:
        made = make(job)
    except NoEquilibrium as failure:
        for path in paths:
            path.touch()  # empty, so that the page is still built
        return {"failure": str(failure)}
    about = job.params["exhibit"] | {"paper": job.paper, "settings": job.params.get("settings", {})}
    _report(f"{kind}s").save(made, about, paths)
    job.computed[kind] += 1
    return None


def _report(module: str) -> Any:
    """Loaded by name: an import would make every table depend on the figures' code."""
    return importlib.import_module(f"creditcycles.report.{module}")


def write_figure(job: Job, paths: Sequence[Path]) -> Notes | None:
    with _report("figures").house_style():
        return _write(job, paths, "figure", _of_a_paper if job.paper else _across_papers)


def write_table(job: Job, paths: Sequence[Path]) -> Notes | None:
    return _write(job, paths, "table", _of_a_paper)
