"""Seeded calibrations from a wide box: each must solve and pass its identities, or be refused with a reason."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from creditcycles.config import experiments, yaml_reader
from creditcycles.config.casting import kind
from creditcycles.declarations.inputs import Checks, Run
from creditcycles.declarations.labels import scalars
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED, NoEquilibrium, Reason
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run, compute_all
from creditcycles.report.cells import write_csv
from creditcycles.storage.files import replacing

DRAWS = 200
SEED = 0
WRONG = "wrong"  # the status of a draw that gave bad numbers and did not say so
UNCONVERGED_SHARE = 0.02  # of the draws, at which the check fails
DRAWS_BETWEEN_REPORTS = 20


def _faults(checks: Checks[Settings], run: Run[Settings]) -> list[str]:
    faults = []
    for name, (error, allowed) in checks.identities(run).items():
        if not abs(error) <= allowed:  # which NaN fails too
            faults.append(f"{name} is off by {error:.1e}")
    must_have_values = {*scalars(run.simulation), "irf"}
    for result, values in run.simulation.items():
        # A scalar that has no value in some economies says so in its name, as "cycle length (NaN if none)".
        if result in must_have_values and values.isnull().any() and "NaN" not in values.attrs["long_name"]:
            faults.append(f"{result} is NaN")
    return faults


def _judge(model: LoadedPaper, checks: Checks[Settings], keys: dict[str, Any]) -> tuple[str, str]:
    """A draw's status and detail."""
    base = next(iter(experiments.resolve(model, None, sweeps=False).scenarios.values()))
    scenario = experiments.changed(model, base, yaml_reader.wrap(keys, "the draw"))
    try:
        run = as_run(model, compute_all(model, scenario.values, None))
    except NoEquilibrium as failure:
        status = WRONG if failure.reason == Reason.EQUATIONS_NOT_MET else failure.reason
        return status, failure.detail
    faults = _faults(checks, run)
    if not faults:
        return SOLVED, ""
    # A miss that the user would be told of is a failure to converge. One in silence is worse.
    is_told = "have not settled" in run.simulation.attrs.get("warning", "")
    status = Reason.NOT_CONVERGED if is_told else WRONG
    return status, "; ".join(faults)


def trials(model: LoadedPaper, draws: int = DRAWS) -> Iterator[dict[str, Any]]:
    """A row a draw. Fewer draws give the first rows of more."""
    assert model.paper.checks
    checks = model.code(model.paper.checks)
    rng = np.random.default_rng(SEED)
    for number in range(1, draws + 1):
        drawn = {}
        for key, (low, high) in checks.box.items():
            value = rng.uniform(low, high)
            key_type = kind(model, key)
            drawn[key] = value if key_type is float else key_type(round(value))
        status, detail = _judge(model, checks, {**checks.settings, **drawn})
        yield {"draw": number, "status": status, "detail": detail, **drawn}


def main(paper: str, output: str) -> int:
    rows = []
    for row in trials(catalogue.find(paper, Path.cwd())):
        rows.append(row)
        if row["status"] in (WRONG, Reason.NOT_CONVERGED) or row["draw"] % DRAWS_BETWEEN_REPORTS == 0:
            print(f"{paper}: draw {row['draw']} of {DRAWS}: {row['status']} {row['detail']}", flush=True)
    with replacing(Path(output)) as path:
        write_csv(pd.DataFrame(rows), path)
    counts = pd.Series([row["status"] for row in rows]).value_counts()
    print(f"{paper}: " + ", ".join(f"{count} {status}" for status, count in counts.items()))
    unconverged = counts.get(Reason.NOT_CONVERGED.value, 0)
    has_failed = WRONG in counts or unconverged >= UNCONVERGED_SHARE * DRAWS
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
