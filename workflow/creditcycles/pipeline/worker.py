"""The command behind every rule: `python -m creditcycles.pipeline.worker OUTPUT LOG`."""

import importlib
import sys
import traceback
from pathlib import Path
from typing import TextIO

from creditcycles.cache_paths import prepare_process
from creditcycles.errors import UserError
from creditcycles.pipeline import jobs, publish
from creditcycles.pipeline.task import Task
from creditcycles.storage.store import Store, read_json

# Imported late, so that each job loads only the libraries that it uses.
ACTIONS = {
    "compile": "compute:compile_kernels",
    "calibrate": "compute:run_cases",
    "calibrate_to_targets": "compute:run_cases",
    "steady_state": "compute:run_cases",
    "solve": "compute:run_cases",
    "simulate": "compute:run_cases",
    "solve_sweeps": "sweeps:run_sweeps",
    "collect_sweep": "sweeps:run_sweeps",
    "figures": "exhibits:draw_figures",
    "tables": "exhibits:write_tables",
    "scorecard": "scoring:write_scorecard",
    "page": "front_page:write_page",
}


def perform(task: Task) -> None:
    if task.job.rule == "publish":
        publish.publish(task.store, task.job.work)
    else:
        module, function = ACTIONS[task.job.rule].split(":")
        getattr(importlib.import_module(f"creditcycles.pipeline.{module}"), function)(task)


def _make(output: str, entry: str | None, log: TextIO) -> None:
    store = Store()
    if entry:
        publish.publish(store, {output.removeprefix("results/"): entry})
        return
    order = read_json(Path(output).with_suffix(".json"))
    if order is None:
        raise UserError("This job has no task. Run snakemake again, without --no-hooks.")
    task = Task(jobs.Job(**order["job"]), store, order["force"], log)
    if task.job.rule != "publish" and order["code"] != jobs.code_fingerprint(Path.cwd()):
        raise UserError("The code changed after this run was planned. Run snakemake again.")
    perform(task)
    store.write_json(Path(output), task.computed)


def main(output: str, log_file: str, entry: str | None = None) -> int:
    prepare_process()
    try:
        with Path(log_file).open("w", encoding="utf-8", buffering=1) as log:
            try:
                _make(output, entry, log)
            except Exception as error:
                log.write(
                    f"{error}\n" if isinstance(error, UserError) and not error.__cause__ else traceback.format_exc()
                )
                raise
    except (UserError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
    except MemoryError:
        print("Error: the job ran out of memory. Choose a smaller grid or fewer points.", file=sys.stderr)
    else:
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
