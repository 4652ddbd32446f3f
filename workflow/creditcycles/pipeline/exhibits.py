"""Jobs that load results, call one function of a paper, and save the figure or table."""

import csv
import importlib
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from creditcycles.errors import NoEquilibrium, UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.pipeline.compute import stored_run
from creditcycles.pipeline.jobs import SHARED
from creditcycles.pipeline.task import Task
from creditcycles.storage import netcdf


def published_rows(model: Model) -> list[dict[str, str]]:
    file = model.folder / "published.csv"
    if not file.exists():
        return []
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def published_numbers(model: Model) -> dict[str, float]:
    numeric = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf")
    return {row["id"]: float(row["published"]) for row in published_rows(model) if numeric.fullmatch(row["published"])}


def _inputs(task: Task, model: Model, exhibit: Mapping[str, Any], loaded: dict[str, Run]) -> Inputs:
    runs, failures = {}, []
    for name, entries in exhibit["runs"].items():
        try:
            runs[name] = loaded[name] = loaded.get(name) or stored_run(model, task.store, entries)
        except NoEquilibrium as failure:
            failures.append(NoEquilibrium(failure.reason, f"in scenario {name}, {failure.detail}"))
    # An exhibit of every scenario shows those that solved.
    if failures and not (runs and list(exhibit["scenarios"]) == ["*"]):
        raise failures[0]
    sweeps = {name: netcdf.read(task.store.path(entry)) for name, entry in exhibit["sweeps"].items()}
    return Inputs(runs, sweeps, exhibit["settings"].get("periods"), published_numbers(model))


def _make(task: Task, exhibit: Mapping[str, Any], loaded: dict[str, Run]) -> Any:
    if task.job.paper == SHARED:
        responses = {}
        for name, entries in exhibit["runs"].items():
            model = catalogue.find(name, Path.cwd())
            assert model.paper.productivity
            run = stored_run(model, task.store, entries)
            responses[model.paper.title] = model.code(model.paper.productivity.function)(run)
        return model.code(exhibit["function"])(responses)
    model = catalogue.find(task.job.paper, Path.cwd())
    headline = [] if exhibit["headline"] is None else [exhibit["headline"]]
    return model.code(exhibit["function"])(_inputs(task, model, exhibit, loaded), *headline)


def _save_missing(task: Task, kind: str, save: Callable[[Any, Mapping[str, Any], Sequence[Path]], None]) -> None:
    loaded: dict[str, Run] = {}
    for exhibit in task.job.work:
        if task.lacks(*exhibit["entries"]):
            try:
                made = _make(task, exhibit, loaded)
            except NoEquilibrium as failure:
                task.store.add_failure(exhibit["entries"][0], failure)
                continue
            except KeyError as lack:
                inputs = ", ".join([*exhibit["runs"], *exhibit["sweeps"]])
                raise UserError(
                    f"{task.job.paper}: {kind} {exhibit['name']} needs a result that {inputs} no longer gives "
                    f"({str(lack)[:80]}). Restore it in params/, or rename it, and the {kind} is left out."
                ) from lack
            with ExitStack() as stack:
                save(
                    made,
                    exhibit,
                    [stack.enter_context(task.store.adding(each)) for each in exhibit["entries"]],
                )
            task.did(kind, exhibit["name"])


# The report modules are loaded by name: an import would make every table depend on the figures' code.


def draw_figures(task: Task) -> None:
    figures = importlib.import_module("creditcycles.report.figures")
    with figures.house_style():
        _save_missing(task, "figure", figures.save)


def write_tables(task: Task) -> None:
    _save_missing(task, "table", importlib.import_module("creditcycles.report.tables").save)
