"""What the Snakefile asks: which jobs there are, and which of them have work left.

A run with nothing to do should be quick, so this imports nothing heavy and reuses the last plan.
"""

import hashlib
import math
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from creditcycles.cache_paths import compiled_marker
from creditcycles.config import limits, yaml_reader
from creditcycles.errors import UserError
from creditcycles.pipeline import jobs, lock, publish, summary
from creditcycles.pipeline.jobs import Job, Plan, receipt, task_file
from creditcycles.storage.store import Store, read_json

_ABANDONED_SECONDS = 3600
_PYTHON = shlex.quote(sys.executable)
_RECEIPT_DATE = 1_000_000_000


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Snakemake would wrap these in a traceback."""
    try:
        yield
    except (UserError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None


def python(arguments: str) -> str:
    """A rule's command that runs a module in this interpreter, and not in whichever is first on the path."""
    return f"{_PYTHON.replace('{', '{{').replace('}', '}}')} -m {arguments}"


def _quote_python_for_the_cluster() -> None:
    """Snakemake's executors paste `sys.executable` into a command as it is, which a space in the path breaks."""
    sys.executable = _PYTHON


def check_typed_config(command: Sequence[str]) -> None:
    """Read `--config` as it was typed. Snakemake's reading has already lost a repeated key or a decimal comma."""
    entries, flag = [], ""
    for word in command:
        flag = word if word.startswith("-") else flag
        if flag in ("--config", "-C") and "=" in word:
            entries.append(word.replace("=", ": ", 1).replace("\n", "\n  "))
    yaml_reader.parse("\n".join(entries), "--config")


def current_plan(store: Store, configfiles: Sequence[Path] = (), config: Mapping[str, Any] | None = None) -> Plan:
    """The plan of the project in the working directory. Making one checks every parameter."""
    project = Path.cwd()
    code = jobs.code_fingerprint(project)
    fingerprint = hashlib.sha256(repr((code, dict(config or {}), limits.megabytes_allowed())).encode())
    for path in [*sorted(Path("params").glob("*.*")), *configfiles]:
        with suppress(OSError), path.open("rb") as file:
            fingerprint.update(repr(path.name).encode() + file.read(limits.FILE_BYTES + 1))
    saved = read_json(store.root / "plan.json", {})
    if saved.pop("fingerprint", None) == fingerprint.hexdigest():
        return Plan(**saved | {"jobs": {name: Job(**job) for name, job in saved["jobs"].items()}})

    from creditcycles.config.project import studies
    from creditcycles.pipeline.planner import make_plan

    plan = make_plan(studies(project, configfiles, config), code)
    listed = {name: vars(job) for name, job in plan.jobs.items()}
    store.write_json(store.root / "plan.json", vars(plan) | {"jobs": listed, "fingerprint": fingerprint.hexdigest()})
    return plan


class Build:
    """One invocation of Snakemake, whose `workflow` object it is given."""

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        self.store = Store()
        self.started = time.time()
        self.asked: dict[str, str] = {}  # the readable files that this run is to make
        # Jobs import from workflow/ as the Snakefile does: the benchmarks, and in a checkout the package.
        paths = [str(Path(workflow.basedir, "workflow")), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        # On a cluster node Snakemake reads the Snakefile again, for a job that is already planned.
        self.plan = Plan("", [])
        if not workflow.is_main_process:
            _quote_python_for_the_cluster()
        else:
            with _plain_errors():
                check_typed_config(sys.argv)
                self.plan = current_plan(
                    self.store, workflow.config_settings.configfiles, workflow.config_settings.config
                )

    @property
    def _executing(self) -> bool:
        return self.workflow.execution_settings is not None and not self.workflow.dryrun

    def _is_done(self, job: Job) -> bool:
        if job.rule == "compile":
            return compiled_marker(job.work).exists()
        if job.rule == "publish":
            return not self._leftovers and all(publish.is_current(self.store, *file) for file in job.work.items())
        # Every entry is looked at, so that each damaged file is named and not just a batch's first.
        return not [entry for entry in job.makes if not self.store.has(entry)]

    @cached_property
    def _leftovers(self) -> list[str]:
        return publish.leftovers(self.store, self.plan.files, self.plan.papers)

    @cached_property
    def pending(self) -> set[str]:
        """The jobs with work left. Receipts are set to match, so the store decides and never a date."""
        with _plain_errors():
            alone = lock.take(self.store, wait=self._executing)
            pending = {name for name, job in self.plan.jobs.items() if not self._is_done(job)}
            for name, job in self.plan.jobs.items():
                if job.rule == "publish" and pending.intersection(job.needs):
                    pending.add(name)
            for path in self.store.damaged:
                print(f"{path} is damaged and will be rebuilt.", file=sys.stderr)
            if alone:
                self._set_receipts(pending)
                self.store.remember_checksums()
        return pending

    def _set_receipts(self, pending: set[str]) -> None:
        for name in self.plan.jobs:
            path = Path(receipt(name))
            if name in pending:
                path.unlink(missing_ok=True)
                continue
            if not path.exists():
                self.store.write_json(path, {})
            # One date for all, so that none is newer than another. Marking inputs `ancient` would not do:
            # below a forced job, Snakemake then skips even those jobs whose output is missing.
            if path.stat().st_mtime != _RECEIPT_DATE:
                os.utime(path, (_RECEIPT_DATE, _RECEIPT_DATE))

    def _job(self, rule: str, wildcards: Any) -> Job:
        name = f"{rule}/{wildcards.paper}/{wildcards.batch}"
        return self.plan.jobs.get(name) or Job(**read_json(task_file(name))["job"])

    def _is_forced(self, job: Job) -> bool:
        settings = self.workflow.dag_settings
        return settings.forceall or job.rule in settings.forcerun

    # What rules ask.

    def needs(self, rule: str) -> Callable[[Any], list[str]]:
        def receipts(wildcards: Any) -> list[str]:
            if not self.workflow.is_main_process:
                return []
            job = self._job(rule, wildcards)
            # A finished job is not redone for the sake of other work in a batch that it once waited for.
            waiting = job.name in self.pending or self._is_forced(job)
            return [receipt(name) for name in job.needs if waiting or name not in self.pending]

        return receipts

    def memory(self, rule: str) -> Callable[[Any, int], int]:
        def megabytes(wildcards: Any, attempt: int) -> int:
            first = 2 * limits.LIBRARY_MEGABYTES + 1.5 * self._job(rule, wildcards).megabytes
            return math.ceil(first) * 2 ** (attempt - 1)

        return megabytes

    def runtime(self, rule: str) -> Callable[[Any, int], int]:
        def minutes(wildcards: Any, attempt: int) -> int:
            return math.ceil(10 + 4 * self._job(rule, wildcards).seconds / 60) * 2 ** (attempt - 1)

        return minutes

    def target(self, name: str) -> Callable[[Any], list[str]]:
        def receipts(_: Any) -> list[str]:
            names = self.plan.targets.get(name, [])
            for each in names:
                self.asked |= self.plan.jobs[each].work
            if not self.pending.intersection(names) and self._executing and not self.workflow.dag_settings.forceall:
                self.report()
            return [receipt(each) for each in names]

        return receipts

    def sources(self, wildcards: Any) -> list[str]:
        """The inputs of one readable file that is named as a target."""
        path = wildcards.path
        if path not in self.plan.files:
            from creditcycles.papers.catalogue import unknown

            places = sorted({f"results/{each.split('/')[0]}" for each in self.plan.files})
            known = [f"results/{each}" for each in self.plan.files]
            raise SystemExit(f"Error: {unknown('result', f'results/{path}', known, places)}")
        entry = self.asked[path] = self.plan.files[path]
        makers = [job for job in self.plan.jobs.values() if entry in job.makes]
        names = [job.name for job in makers if job.name in self.pending or self._is_forced(job)][:1]
        if path == "index.html":  # of no use without the files that it links to
            names += [name for paper in self.plan.papers for name in self.plan.targets[paper] if name in self.pending]
        return [*map(receipt, names), *([] if publish.is_current(self.store, path, entry) else [self.now()])]

    def entry(self, wildcards: Any) -> str:
        return self.plan.files[wildcards.path]

    def for_report(self, _: Any) -> list[Any]:
        """Under `--report`, the figures and tables with their captions."""
        if not any(word.split("=")[0] in ("--report", "--reporter") for word in sys.argv):
            return []
        from creditcycles.pipeline.snakemake_report import flagged_files

        return flagged_files(self.workflow, self.store, self.plan)

    def now(self, _: Any = None) -> str:
        """A file newer than any output, which makes Snakemake run the job that has it as an input."""
        path = self.workflow.snakemake_tmp_dir / "out-of-date"
        path.touch()
        return str(path)

    # What happens around the jobs.

    def start(self) -> None:
        """Hand the jobs their tasks, and take away stale files first, so that a failed run leaves none."""
        if not self.workflow.local_exec:
            _quote_python_for_the_cluster()
        with _plain_errors():
            for name, job in self.plan.jobs.items():
                self.store.write_json(
                    task_file(name), {"job": vars(job), "code": self.plan.code, "force": self._is_forced(job)}
                )
            stale = [path for path, entry in self.asked.items() if not publish.is_current(self.store, path, entry)]
            publish.withdraw(self.store, [*self._leftovers, *stale])
            self.store.write_json(self.store.root / "published.json", list(self.plan.files))
            for path in (self.store.root / "tmp").iterdir():
                with suppress(OSError):
                    if path.stat().st_mtime < self.started - _ABANDONED_SECONDS:
                        path.unlink()

    def report(self) -> None:
        receipts = [Path(receipt(name)) for name in self.plan.jobs]
        fresh = [read_json(path, {}) for path in receipts if path.exists() and path.stat().st_mtime >= self.started]
        if self.asked:
            print("\n".join(summary.lines(Store(), self.plan, self.asked, fresh)), file=sys.stderr)
