"""The jobs that score each paper against its published numbers, and join the scores."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.declarations.inputs import Inputs, Run, Unavailable
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.exhibits import published_numbers, published_rows, scenarios
from creditcycles.pipeline.jobs import Job
from creditcycles.report import notes, scorecard
from creditcycles.storage.store import Notes


class _Runs(dict[str, Run[Settings]]):
    """Scenarios by name. It notes which are used, and says why one is lacking."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        self.failures: dict[str, NoEquilibrium] = {}

    def __getitem__(self, name: str) -> Run[Settings]:
        if name in self.failures:
            raise Unavailable(f"Scenario {name} has no equilibrium ({self.failures[name].reason}).")
        if name not in self:
            raise Unavailable(f"The parameter file has no scenario {name}.")
        self.used.add(name)
        return super().__getitem__(name)


def _departures(model: LoadedPaper, runs: _Runs, shipped: Mapping[str, experiments.Scenario]) -> str:
    """The keys that the user has moved from the paper's values in the scenarios just used, and what that spoils."""
    moved = {
        name: [
            f"{key} = {show(value)} in {name}"
            for key, value in vars(runs[name].p).items()
            if value != shipped[name].values[key]
        ]
        for name in sorted(runs.used & set(shipped))
    }
    if not (changes := [change for each in moved.values() for change in each]):
        return ""
    warnings = notes.of_scenarios({name: runs[name].simulation for name in moved if moved[name]}, model.paper.headline)
    return " ".join([f"Computed away from the paper's values, at {', '.join(changes[:6])}.", *warnings])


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
        row = scorecard.score(
            published, measures.get(published["id"]), inputs, lambda: _departures(model, runs, shipped)
        )
        rows.append({"paper": model.name, **row})
    scorecard.write(rows, paths[0])


def write_scorecard(job: Job, paths: Sequence[Path]) -> Notes:
    rows: list[dict[str, str]] = []
    for path in job.inputs.get("scores", ()):
        with path.open(encoding="utf-8", newline="") as file:
            rows += csv.DictReader(file)
    scorecard.write(rows, paths[0])
    lines = [
        f"  {paper}: " + ", ".join(f"{counts[each]} {each}" for each in scorecard.OUTCOMES[:-1] if counts[each])
        for paper, counts in scorecard.tally(rows).items()
        if set(counts) - {"not independent"}
    ]
    return {"remark": "\n".join(["Scorecard of independent tests ({path}):", *lines]) if lines else ""}
