"""The last lines of a run: what was computed, what has no equilibrium, and the scorecard's counts."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from creditcycles.pipeline import publish
from creditcycles.pipeline.jobs import Plan
from creditcycles.storage.store import Store, read_json

KINDS = ("calibration", "steady_state", "solution", "simulation", "sweep", "figure", "table")
VERDICTS = ("match", "differs", "not reproducible")


def lines(store: Store, plan: Plan, files: Mapping[str, str], receipts: Iterable[Mapping[str, int]]) -> Iterator[str]:
    computed = sum(map(Counter, receipts), Counter[str]())
    if computed:
        yield from plan.notes
    yield "Computed: " + ", ".join(f"{computed[kind]} {kind.replace('_', ' ')}s" for kind in KINDS) + "."
    for path, entry in files.items():
        if entry.split("/")[1] == "sweeps" and (tally := store.find(entry.replace(".nc", ".json"))):
            counts = read_json(tally)
            total, solved = sum(counts.values()), counts.pop("solved", 0)
            if counts:
                reasons = ", ".join(f"{count} {reason}" for reason, count in counts.items())
                yield f"results/{path}: {total - solved} of {total} points have no equilibrium ({reasons})."
    if "replication.csv" in files and (scorecard := store.find(files["replication.csv"])):
        with scorecard.open(encoding="utf-8", newline="") as file:
            verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
        counted = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in VERDICTS)
        yield f"Scorecard: {counted}, of {verdicts.total()} published results (results/replication.csv)."
    yield from (f"Error: {problem}" for problem in publish.problems(store, files))
