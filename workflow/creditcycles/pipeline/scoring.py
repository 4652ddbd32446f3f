"""The jobs that score each paper against its published numbers, and join the scores."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.declarations.inputs import Inputs, Run, Unavailable
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.exhibits import published_numbers, published_rows, scenarios
from creditcycles.pipeline.jobs import Job
from creditcycles.report import notes, scorecard
from creditcycles.storage.store import Notes

MOST_CHANGES_NAMED = 6  # in the note on a row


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
    changes = []
    moved = {}
    for name in sorted(runs.used & set(shipped)):
        for key, value in vars(runs[name].p).items():
            if value != shipped[name].values[key]:
                changes.append(f"{key} = {show(value)} in {name}")
                moved[name] = runs[name].simulation
    if not changes:
        return ""
    where = ", ".join(changes[:MOST_CHANGES_NAMED])
    warnings = notes.of_scenarios(moved, model.paper.headline)
    return " ".join([f"Computed away from the paper's values, at {where}.", *warnings])


def write_scores(job: Job, paths: Sequence[Path]) -> None:
    model = job.sources.paper(job.paper)
    runs = _Runs()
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
        measure = measures.get(published["id"])
        row = scorecard.score(published, measure, inputs, lambda: _departures(model, runs, shipped))
        rows.append({"paper": model.name, **row})
    scorecard.write(rows, paths[0])


def write_scorecard(job: Job, paths: Sequence[Path]) -> Notes:
    rows: list[dict[str, str]] = []
    for path in job.inputs.get("scores", ()):
        with path.open(encoding="utf-8", newline="") as file:
            rows += csv.DictReader(file)
    scorecard.write(rows, paths[0])
    independent = [outcome for outcome in scorecard.OUTCOMES if outcome != "not independent"]
    lines = []
    for paper, counts in scorecard.tally(rows).items():
        found = [f"{counts[outcome]} {outcome}" for outcome in independent if counts[outcome]]
        if found:
            lines.append(f"  {paper}: {', '.join(found)}")
    if not lines:
        return {}
    return {"remark": "\n".join(["Scorecard of independent tests ({path}):", *lines])}
