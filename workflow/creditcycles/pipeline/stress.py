"""Seeded calibrations from a wide box: each must solve and pass its identities, or be refused with a reason."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from creditcycles.config import experiments, yaml_reader
from creditcycles.config.casting import kind
from creditcycles.declarations.inputs import Checks
from creditcycles.declarations.labels import scalars
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED, NoEquilibrium, Reason
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run, compute_all
from creditcycles.storage.files import replacing

DRAWS = 200
SEED = 0
WRONG = "wrong"
UNCONVERGED_SHARE = 0.02


def _judge(model: LoadedPaper, checks: Checks[Settings], keys: dict[str, Any]) -> tuple[str, str]:
    base = next(iter(experiments.resolve(model, None, sweeps=False).scenarios.values()))
    scenario = experiments.changed(model, base, yaml_reader.wrap(keys, "the draw"))
    try:
        run = as_run(model, compute_all(model, scenario.values, None))
    except NoEquilibrium as failure:
        return WRONG if failure.reason == Reason.EQUATIONS_NOT_MET else failure.reason, failure.detail
    identities = checks.identities(run)
    faults = [
        f"{name} is off by {error:.1e}" for name, (error, allowed) in identities.items() if not abs(error) <= allowed
    ]
    # A scalar that has no value in some economies says so in its name, as "cycle length (NaN if none)".
    faults += [
        f"{name} is NaN"
        for name, each in run.simulation.items()
        if name in (*scalars(run.simulation), "irf") and each.isnull().any() and "NaN" not in each.attrs["long_name"]
    ]
    # A miss that the user would be told of is a failure to converge. One in silence is worse.
    is_told = "have not settled" in run.simulation.attrs.get("warning", "")
    return (SOLVED if not faults else Reason.NOT_CONVERGED if is_told else WRONG), "; ".join(faults)


def trials(model: LoadedPaper, draws: int = DRAWS) -> Iterator[dict[str, Any]]:
    """A row a draw. Fewer draws give the first rows of more."""
    assert model.paper.checks
    checks, rng = model.code(model.paper.checks), np.random.default_rng(SEED)
    for number in range(1, draws + 1):
        drawn = {key: rng.uniform(*ends) for key, ends in checks.box.items()}
        drawn = {key: value if (of := kind(model, key)) is float else of(round(value)) for key, value in drawn.items()}
        status, detail = _judge(model, checks, {**checks.settings, **drawn})
        yield {"draw": number, "status": status, "detail": detail, **drawn}


def main(paper: str, output: str) -> int:
    rows = []
    for row in trials(catalogue.find(paper, Path.cwd())):
        rows.append(row)
        if row["status"] in (WRONG, Reason.NOT_CONVERGED) or row["draw"] % 20 == 0:
            print(f"{paper}: draw {row['draw']} of {DRAWS}: {row['status']} {row['detail']}", flush=True)
    with replacing(Path(output)) as path:
        pd.DataFrame(rows).to_csv(path, index=False)
    counts = pd.Series([row["status"] for row in rows]).value_counts()
    print(f"{paper}: " + ", ".join(f"{count} {status}" for status, count in counts.items()))
    return int(WRONG in counts or counts.get(Reason.NOT_CONVERGED.value, 0) >= UNCONVERGED_SHARE * DRAWS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
