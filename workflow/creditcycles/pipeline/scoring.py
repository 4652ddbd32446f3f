"""The jobs that score each paper against its published numbers, and join the scores."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.pipeline.exhibits import published_numbers, published_rows, scenarios
from creditcycles.pipeline.jobs import Job
from creditcycles.report import scorecard
from creditcycles.storage.store import Notes

VERDICTS = ("match", "differs", "not reproducible")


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


def write_scores(job: Job, paths: Sequence[Path]) -> None:
    model, runs = catalogue.find(job.paper, Path.cwd()), _Runs()
    for _, name, run in scenarios(job):
        if isinstance(run, NoEquilibrium):
            runs.failures[name] = run
        else:
            runs[name] = run
    measures = model.code(model.paper.measures) if model.paper.measures else {}
    shipped = experiments.resolve(model, None, sweeps=False).scenarios
    inputs = Inputs(runs, published=published_numbers(model))
    rows = []
    for published in published_rows(model):
        runs.used.clear()
        row = scorecard.score(published, measures.get(published["id"]), inputs, lambda: _departures(runs, shipped))
        rows.append({"paper": model.name, **row})
    scorecard.write(rows, paths[0])


def write_scorecard(job: Job, paths: Sequence[Path]) -> Notes:
    rows: list[dict[str, str]] = []
    for path in job.inputs.get("scores", ()):
        with path.open(encoding="utf-8", newline="") as file:
            rows += csv.DictReader(file)
    scorecard.write(rows, paths[0])
    verdicts = Counter(row["verdict"] for row in rows)
    counted = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS)
    return {"remark": f"Scorecard: {counted}, of {len(rows)} published results ({{path}})."}
