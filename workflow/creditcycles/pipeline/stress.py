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
from creditcycles.methods.global_solution.names import CHOICE
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run, compute_all
from creditcycles.report.cells import write_csv
from creditcycles.storage.files import replacing

DRAWS = 200
SEED = 0
WRONG = "wrong"  # the status of a draw that gave bad numbers and did not say so
GLOBAL = "global"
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
        # A paper's own solver that misses its equations has a fault. A regression that misses them only gave up.
        is_a_fault = failure.reason == Reason.EQUATIONS_NOT_MET and keys.get("method") != GLOBAL
        return WRONG if is_a_fault else failure.reason, failure.detail
    faults = _faults(checks, run)
    if not faults:
        return SOLVED, run.solution.attrs.get(CHOICE, "")
    # A miss that the user would be told of is a failure to converge. One in silence is worse.
    is_told = "have not settled" in run.simulation.attrs.get("warning", "")
    status = Reason.NOT_CONVERGED if is_told else WRONG
    return status, "; ".join(faults)


def _checks_of(model: LoadedPaper) -> Checks[Settings]:
    assert model.paper.checks
    checks: Checks[Settings] = model.code(model.paper.checks)
    return checks


def trials(model: LoadedPaper, draws: int = DRAWS, **fixed: Any) -> Iterator[dict[str, Any]]:
    """A row a draw, with the `fixed` keys in each. Fewer draws give the first rows of more."""
    checks = _checks_of(model)
    rng = np.random.default_rng(SEED)
    for number in range(1, draws + 1):
        drawn = {}
        for key, (low, high) in checks.box.items():
            value = rng.uniform(low, high)
            key_type = kind(model, key)
            drawn[key] = value if key_type is float else key_type(round(value))
        status, detail = _judge(model, checks, {**checks.settings, **fixed, **drawn})
        yield {"draw": number, "status": status, "detail": detail, **drawn, **fixed}


def _reported_trials(title: str, model: LoadedPaper, draws: int, **fixed: Any) -> pd.DataFrame:
    rows = []
    for row in trials(model, draws, **fixed):
        rows.append(row)
        if row["status"] in (WRONG, Reason.NOT_CONVERGED) or row["draw"] % DRAWS_BETWEEN_REPORTS == 0:
            print(f"{title}: draw {row['draw']} of {draws}: {row['status']} {row['detail']}", flush=True)
    table = pd.DataFrame(rows)
    counts = table["status"].value_counts()
    print(f"{title}: " + ", ".join(f"{count} {status}" for status, count in counts.items()))
    return table


def main(paper: str, output: str) -> int:
    """Among the further draws that are solved globally, the share that is refused is reported and fails nothing."""
    model = catalogue.find(paper, Path.cwd())
    table = _reported_trials(paper, model, DRAWS)
    too_many_unconverged = (table["status"] == Reason.NOT_CONVERGED).sum() >= UNCONVERGED_SHARE * DRAWS
    global_draws = _checks_of(model).global_draws
    if global_draws:
        solved_globally = _reported_trials(f"{paper}, solved globally", model, global_draws, method=GLOBAL)
        table = pd.concat([table.assign(method=model.defaults["method"]), solved_globally], ignore_index=True)
    with replacing(Path(output)) as path:
        write_csv(table, path)
    return int(too_many_unconverged or (table["status"] == WRONG).any())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
