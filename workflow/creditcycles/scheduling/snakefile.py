"""What the rules ask: the names that exist, each job's inputs and params, and a worker for its `run:`."""

import copy
import math
import os
import re
import subprocess
import sys
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from creditcycles import RULES
from creditcycles.config import limits, overrides, project, replaced_values
from creditcycles.config.experiments import Study
from creditcycles.errors import UserError
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.sources import Sources
from creditcycles.scheduling import summary
from creditcycles.scheduling.invocation import FOLDER, Invocation, plain_errors, say
from creditcycles.scheduling.outline import outline_of
from creditcycles.scheduling.steps import Outline, Step
from creditcycles.storage import files
from creditcycles.storage.digests import checksum
from creditcycles.storage.ledger import Record
from creditcycles.storage.store import promised_checksum

Named = Any  # Snakemake's wildcards, input or params: a list whose items have names
Lookup = Callable[[Named], Any]  # of a job's wildcards
Resource = Callable[[Named, int], int]  # of a job's wildcards and the number of its attempt

_NOTHING = "(?!)"  # a pattern that never matches
# Within a paper's folder.
_FOLDERS = {"figure": "figures/", "table": "tables/", "sweep": "sweeps/", "part": "sweeps/", "path": "paths/"}

# A cluster ends a job that exceeds what it asked for, and forecasts are rough. So a job asks for more.
_MEMORY_MARGIN = 1.5
_TIME_MARGIN = 4
_STARTING_MINUTES = 10  # enough to compile kernels too
_STARTING_MEGABYTES = 2 * limits.LIBRARY_MEGABYTES  # a job's own Snakemake, and its worker


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or _NOTHING


class Build:
    """The project in the working directory, with Snakemake's `config` laid on its parameter files.

    The rules, and a user's Snakefile, know it as `build`.
    """

    # Without Snakemake's records, a change of params would go unseen. So the first jobs read a file that is lost
    # with those records, and is then written anew.
    stamp = str(FOLDER / "stamp")

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._config = config
        self.run_id = uuid.uuid4().hex  # a param for a rule that is to run every time
        with plain_errors():
            self.invocation = Invocation.of(workflow)
            if self.invocation.is_main:
                self._studies = self._read()
                self._say_what_replaces_the_model_files()
                self._config_read = copy.deepcopy(config)
                self._first_outline = outline_of(self._studies)
                if not Path(self.stamp).exists():
                    files.write_json(Path(self.stamp), self.run_id)
            else:
                self.outline = self.invocation.beginning.outlines[len(self.invocation.outlines)]
                self._first_outline = self.outline
        self.invocation.outlines.append(lambda: self.outline)
        self.papers = self._first_outline.papers
        self.checked = self._first_outline.checked
        steps = self._first_outline.steps.values()
        self.across_papers = _one_of(step.name for step in steps if step.kind == "figure" and not step.paper)

    def _read(self) -> dict[str, Study]:
        """Checks every parameter, before any job."""
        config = self.invocation.config(self._config)
        foreign = overrides.foreign_keys(config, project.models(Path.cwd()), self.invocation.own_rules())
        unread = [str(key) for key, is_read in foreign.items() if not is_read]
        if unread:
            say(f"config: no paper has {', '.join(unread)}. Left to your own rules.")
        ours = [key for key in self._config if key not in foreign]
        return project.studies(Path.cwd(), list(overrides.layers(config, ours)))

    def _say_what_replaces_the_model_files(self) -> None:
        """At every start, since an edit that a parameter file hides leaves nothing to do."""
        for study in self._studies.values():
            for note in replaced_values.notes(study.model, study.scenarios, Path.cwd()):
                say(f"Note: {note}")

    @cached_property
    def outline(self) -> Outline:
        """As it stands once the whole Snakefile is read, and the executor is known."""
        cluster = self.invocation.on_a_cluster
        config_has_changed = self._config != self._config_read
        if not (cluster or config_has_changed):
            return self._first_outline
        with plain_errors():
            studies = self._read() if config_has_changed else self._studies
            outline = outline_of(studies, cluster=cluster)
            for key, step in outline.steps.items():
                if key not in self._first_outline.steps:
                    raise UserError(
                        f"The config asks for {step.outputs[0]}, so `configfile:` must stand above the rules."
                    )
        return outline

    def _step(self, kind: str, wildcards: Named) -> Step:
        # A rule has at most one wildcard beside `paper`.
        name = next((value for key, value in wildcards.items() if key != "paper"), "")
        step = self.outline.steps[kind, wildcards.get("paper", ""), name]
        self.invocation.asked.update(step.outputs)
        return step

    def names(self, kind: str, wildcard: str = "") -> dict[str, str]:
        """Wildcard constraints that match only our files, so that a user's rule can write any other."""
        by_paper = defaultdict(list)
        for step in self._first_outline.steps.values():
            if step.kind == kind and step.paper:
                by_paper[step.paper].append(step.name)
        constraints = {"paper": _one_of(by_paper)}
        if wildcard:
            # (?<=text) matches only after that text: each paper has its own names.
            folder = _FOLDERS.get(kind, "")
            patterns = [f"(?<=/{re.escape(paper)}/{folder})(?:{_one_of(names)})" for paper, names in by_paper.items()]
            constraints[wildcard] = "|".join(patterns) or _NOTHING
        return constraints

    def files(self, kind: str, name: str) -> Lookup:
        return lambda wildcards: self._step(kind, wildcards).inputs[name]

    def baseline(self, kind: str) -> Lookup:
        """The files of the scenario that a job's case is `against`, if there is one."""
        return lambda wildcards: list(self._step(kind, wildcards).baseline)

    def param(self, kind: str, name: str) -> Lookup:
        return lambda wildcards: self._step(kind, wildcards).params[name]

    def threads(self, kind: str) -> Lookup:
        """Those that the model's forecast asks for. Snakemake grants no more than it has cores."""
        return lambda wildcards: int(self._step(kind, wildcards).cost.threads)

    def memory(self, kind: str) -> Resource:
        """Megabytes from the model's forecast, and twice as many on each retry."""

        def megabytes(wildcards: Named, attempt: int) -> int:
            first = _STARTING_MEGABYTES + _MEMORY_MARGIN * self._step(kind, wildcards).cost.megabytes
            return math.ceil(first) * 2 ** (attempt - 1)

        return megabytes

    def runtime(self, kind: str) -> Resource:
        """The same for minutes."""

        def minutes(wildcards: Named, attempt: int) -> int:
            first = _STARTING_MINUTES + _TIME_MARGIN * self._step(kind, wildcards).cost.seconds / 60
            return math.ceil(first) * 2 ** (attempt - 1)

        return minutes

    def results(self, wildcards: Named) -> list[str]:
        """The files of a paper's sweeps, or all its others."""
        of_sweeps = set(self.outline.targets["sweeps"])
        of_the_paper = self.outline.targets[wildcards.paper]
        if wildcards.of == "sweeps":
            return [path for path in of_the_paper if path in of_sweeps]
        return [path for path in of_the_paper if path not in of_sweeps]

    def target(self, name: str) -> Lookup:
        """The inputs of a target rule: `all`, `sweeps`, `sensitivity`, `on_request` or a paper."""
        if name in ("all", "sweeps"):
            papers = self.papers
        elif name in ("sensitivity", "on_request"):
            papers = []
        else:
            papers = [name]
        kinds = ["sweeps"] if name == "sweeps" else ["scenarios", "sweeps"]
        verdicts = [f"{FOLDER}/published/{paper}/{kind}" for paper in papers for kind in kinds]
        return lambda _: [*self.outline.targets[name], *verdicts]

    def _job(self, step: Step, input: Named, output: Sequence[str], params: Named) -> Job:
        inputs = {}
        for name, paths in input.items():
            if name not in ("stamp", "baseline"):
                inputs[name] = [Path(paths)] if isinstance(paths, str) else [Path(path) for path in paths]
        beginning = self.invocation.beginning
        return Job(
            step.kind,
            step.paper,
            step.name,
            inputs=inputs,
            params=dict(params.items()),
            suffixes=[Path(path).suffix for path in output],
            details=step.details,
            store=self.invocation.store(),
            sources=Sources(beginning.code, self.outline.data_files, self.outline.model_files),
            verbose=beginning.verbose,
        )

    def run(
        self,
        kind: str,
        wildcards: Named,
        input: Named,
        output: Sequence[str],
        params: Named,
        log: Named,
        threads: int = 1,
    ) -> None:
        """Have a worker fetch or compute a job's files, and give them their names."""
        step = self._step(kind, wildcards)
        job = self._job(step, input, output, params)
        job.threads = threads
        reply = self.invocation.workers.call(job, log[0])

        notes = reply.entry.notes if reply.entry else {}
        # A point's failure and warnings are not reported, since its sweep speaks for it.
        reported = notes if step.if_none else {}
        problem = f"{step.if_none} {reported['failure']}" if "failure" in reported else ""
        # A file that was asked for by name fails here. A target's others do so at its end, in `publish`.
        if problem and any(str(Path(path).absolute()) in self.invocation.beginning.targets for path in output):
            reply = reply._replace(entry=None, error=problem)
        # What a shipped scenario carries on purpose is said only when it is built.
        self.invocation.tally(output[0], reply, reported.get("expected", ""))
        if reply.entry is None:
            raise UserError(reply.error)

        for path, name, source in zip(output, step.outputs, reply.entry.files, strict=True):
            record = Record(
                path=path,
                name=name,
                stored=str(source) if reply.entry.is_kept else "",
                inputs=[str(each) for paths in job.inputs.values() for each in paths],
                remark=notes.get("remark", "").replace("{path}", path),
                problem=problem,
                warning=reported.get("warning", ""),
                checksum=promised_checksum(source),
            )
            self.invocation.ledger.publish(record, source)

    def require_results(self, paths: Sequence[str], log: Named) -> None:
        """Fail if any of these files only stands in for a result."""
        wanted = set(paths)
        records = [record for record in self.invocation.ledger.records() if record.path in wanted]
        problems = "\n".join(summary.problems(records))
        Path(log[0]).write_text(problems, encoding="utf-8")
        if problems:
            raise UserError(problems)

    def compile(self, log: Named) -> None:
        for paper in self.papers:
            job = Job("kernels", paper, "", inputs={}, params={}, suffixes=[])
            reply = self.invocation.workers.call(job, log[0])
            if reply.error:
                raise UserError(reply.error)

    def guard(self, outputs: Iterable[str]) -> None:
        """Name the files of the long checks, so that a user's edits to those are set aside too."""
        self.invocation.check_outputs.update(map(str, outputs))

    def python(self, module: str, *arguments: str, log: Named, output: Sequence[str] = ()) -> None:
        """Run a long check in a process of its own, showing its lines as they come."""
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(RULES.parents[1]), *sys.path])}
        command = [sys.executable, "-m", module, *arguments]
        with (
            subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
            ) as process,
            Path(log[0]).open("w", buffering=1, encoding="utf-8") as file,
        ):
            for line in process.stdout or ():
                say(line.rstrip())
                file.write(line)
        if process.returncode:
            raise UserError(f"The check failed. See {log}.")
        for path in output:
            self.invocation.ledger.note(Record(path, checksum=checksum(Path(path)) or ""))
