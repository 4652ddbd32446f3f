"""The job that scores every paper against its published numbers."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.pipeline.compute import stored_run
from creditcycles.pipeline.exhibits import published_numbers, published_rows
from creditcycles.pipeline.task import Task
from creditcycles.report import scorecard


class _Runs(dict[str, Run]):
    """Scenarios by name. It notes which are used, and says why one is lacking."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self.failures: dict[str, NoEquilibrium] = {}

    def __getitem__(self, name: str) -> Run:
        if name in self.failures:
            raise scorecard.Unavailable(f"Scenario {name} has no equilibrium ({self.failures[name].reason}).")
        if name not in self:
            raise scorecard.Unavailable(f"The parameter file has no scenario {name}.")
        self.used.add(name)
        return super().__getitem__(name)


def _departures(runs: _Runs, shipped: Mapping[str, experiments.Scenario]) -> list[str]:
    """The keys that the user has moved from the paper's values, in the scenarios just used."""
    return [
        f"{key} = {show(value)} in {name}"
        for name in sorted(runs.used & set(shipped))
        for key, value in vars(runs[name].p).items()
        if value != shipped[name].values[key]
    ]


def _score(task: Task, model: Model, entries: Mapping[str, Sequence[str]]) -> list[dict[str, Any]]:
    runs = _Runs()
    for name, stages in entries.items():
        try:
            runs[name] = stored_run(model, task.store, stages)
        except NoEquilibrium as failure:
            runs.failures[name] = failure
    measures = model.code(model.paper.measures) if model.paper.measures else {}
    shipped = experiments.resolve(model, None, sweeps=False).scenarios
    inputs = Inputs(runs, published=published_numbers(model))
    rows = []
    for published in published_rows(model):
        runs.used.clear()
        row = scorecard.score(published, measures.get(published["id"]), inputs, lambda: _departures(runs, shipped))
        rows.append({"paper": model.name, **row})
    return rows


def write_scorecard(task: Task) -> None:
    rows = []
    for name, work in task.job.work.items():
        if task.lacks(work["entry"]):
            task.store.add_text(work["entry"], json.dumps(_score(task, catalogue.find(name, Path.cwd()), work["runs"])))
        rows += json.loads(task.store.path(work["entry"]).read_bytes())
    with task.store.adding(task.job.makes[-1]) as path:
        scorecard.write(rows, path)
