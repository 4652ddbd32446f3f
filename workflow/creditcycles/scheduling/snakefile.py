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
from creditcycles.config import limits, overrides, project
from creditcycles.config.experiments import Study
from creditcycles.errors import UserError
from creditcycles.pipeline.jobs import Job
from creditcycles.scheduling import summary
from creditcycles.scheduling.invocation import FOLDER, Invocation, plain_errors, say
from creditcycles.scheduling.outline import Outline, Step, outline_of
from creditcycles.storage import files
from creditcycles.storage.ledger import Record

Lookup = Callable[[Any], Any]  # of a job's wildcards
_NOTHING = "(?!)"  # a pattern that never matches


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or _NOTHING


class Build:
    """The project in the working directory, with Snakemake's `config` laid on its parameter files."""

    # Without Snakemake's records, a change of params would go unseen. So the first jobs read a file that is lost
    # with those records, and is then written anew.
    stamp = str(FOLDER / "stamp")

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._config = config
        self.run_id = uuid.uuid4().hex  # a param for a rule that is to run every time
        with plain_errors():
            self.invocation = Invocation.of(workflow)
            if self.invocation.is_main:
                self._studies, self._config_read = self._read(), copy.deepcopy(config)
                self._named = outline_of(self._studies)
                if not Path(self.stamp).exists():
                    files.write_json(Path(self.stamp), self.run_id)
            else:
                self._named = self.outline = self.invocation.beginning.outlines[len(self.invocation.outlines)]
        self.invocation.outlines.append(lambda: self.outline)
        self.papers, self.checked = self._named.papers, self._named.checked
        self.across_papers = _one_of(name for kind, paper, name in self._named.steps if kind == "figure" and not paper)

    def _read(self) -> dict[str, Study]:
        """Checks every parameter, before any job."""
        config = self.invocation.config(self._config)
        foreign = overrides.foreign_keys(config, project.models(Path.cwd()), self.invocation.own_rules())
        if unread := [str(key) for key, read in foreign.items() if not read]:
            say(f"config: no paper has {', '.join(unread)}. Left to your own rules.")
        return project.studies(
            Path.cwd(), list(overrides.layers(config, [k for k in self._config if k not in foreign]))
        )

    @cached_property
    def outline(self) -> Outline:
        """As it stands once the whole Snakefile is read, and the executor is known."""
        cluster, changed = self.invocation.on_a_cluster, self._config != self._config_read
        if not (cluster or changed):
            return self._named
        with plain_errors():
            outline = outline_of(self._read() if changed else self._studies, cluster=cluster)
            if new := [step.outputs[0] for key, step in outline.steps.items() if key not in self._named.steps]:
                raise UserError(f"The config asks for {new[0]}, so `configfile:` must stand above the rules.")
        return outline

    def _step(self, kind: str, wildcards: Any) -> Step:
        name = next((value for key, value in wildcards.items() if key != "paper"), "")
        step = self.outline.steps[kind, wildcards.get("paper", ""), name]
        self.invocation.asked.update(step.outputs)
        return step

    def names(self, kind: str, wildcard: str = "") -> dict[str, str]:
        """Wildcard constraints that match only our files, so that a user's rule can write any other."""
        known = defaultdict(list)
        for step in (step for step in self._named.steps.values() if step.kind == kind and step.paper):
            known[step.paper].append(step.name)
        # (?<=text) matches only after that text: each paper has its own names.
        folder = {"figure": "figures/", "table": "tables/", "sweep": "sweeps/", "part": "sweeps/"}.get(kind, "")
        names = "|".join(f"(?<=/{re.escape(paper)}/{folder})(?:{_one_of(each)})" for paper, each in known.items())
        return {"paper": _one_of(known)} | ({wildcard: names or _NOTHING} if wildcard else {})

    def files(self, kind: str, name: str) -> Lookup:
        return lambda wildcards: self._step(kind, wildcards).inputs[name]

    def param(self, kind: str, name: str) -> Lookup:
        return lambda wildcards: self._step(kind, wildcards).params[name]

    def memory(self, kind: str) -> Callable[[Any, int], int]:
        """Megabytes from the model's forecast, and twice as many on each retry."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            first = 2 * limits.LIBRARY_MEGABYTES + 1.5 * self._step(kind, wildcards).cost.megabytes
            return math.ceil(first) * 2 ** (attempt - 1)

        return megabytes

    def runtime(self, kind: str) -> Callable[[Any, int], int]:
        def minutes(wildcards: Any, attempt: int) -> int:
            return math.ceil(10 + 4 * self._step(kind, wildcards).cost.seconds / 60) * 2 ** (attempt - 1)

        return minutes

    def results(self, wildcards: Any) -> list[str]:
        """The files of a paper's sweeps, or all its others."""
        swept = set(self.outline.targets["sweeps"])
        return [path for path in self.outline.targets[wildcards.paper] if (path in swept) == (wildcards.of == "sweeps")]

    def target(self, name: str) -> Lookup:
        """The inputs of a target rule: `all`, `sweeps`, `sensitivity` or a paper."""
        papers = self.papers if name in ("all", "sweeps") else [name] * (name != "sensitivity" or name in self.papers)
        kinds = ["sweeps"] if name == "sweeps" else ["scenarios", "sweeps"]
        verdicts = [f"{FOLDER}/published/{paper}/{kind}" for paper in papers for kind in kinds]
        return lambda _: [*self.outline.targets[name], *verdicts]

    def run(self, kind: str, wildcards: Any, input: Any, output: Sequence[str], params: Any, log: Any) -> None:
        """Have a worker fetch or compute a job's files, and copy them to their names."""
        step, run = self._step(kind, wildcards), self.invocation
        inputs = {name: [each] if isinstance(each, str) else list(each) for name, each in input.items()}
        inputs.pop("stamp", None)
        job = Job(
            kind,
            step.paper,
            step.name,
            {name: list(map(Path, each)) for name, each in inputs.items()},
            dict(params.items()),
            [Path(path).suffix for path in output],
            step.details,
            run.store(),
            run.beginning.code,
            run.beginning.verbose,
        )
        reply = run.workers.call(job, log[0])
        notes = reply.entry.notes if reply.entry else {}
        problem = f"{step.if_none} {notes['failure']}" if step.if_none and "failure" in notes else ""
        # A file that was asked for by name fails here. A target's others do so at its end, in `publish`.
        if problem and run.beginning.targets.intersection(str(Path(path).absolute()) for path in output):
            reply = reply._replace(entry=None, error=problem)
        # A sweep speaks for its points. What a shipped scenario carries on purpose is said only when it is built.
        warning, expected = (notes.get(name, "") if step.if_none else "" for name in ("warning", "expected"))
        run.tally(output[0], reply, expected)
        if reply.entry is None:
            raise UserError(reply.error)
        read = [path for each in inputs.values() for path in each]
        for path, name, stored in zip(output, step.outputs, reply.entry.files, strict=True):
            remark = notes.get("remark", "").replace("{path}", path)
            run.ledger.add(Record(path, name, str(stored), read, remark, problem, warning))

    def require_results(self, paths: Sequence[str], log: Any) -> None:
        wanted = set(paths)
        found = "\n".join(summary.problems(each for each in self.invocation.ledger.records() if each.path in wanted))
        Path(log[0]).write_text(found, encoding="utf-8")
        if found:
            raise UserError(found)

    def compile(self, log: Any) -> None:
        for paper in self.papers:
            job = Job("kernels", paper, "", {}, {}, [])
            if error := self.invocation.workers.call(job, log[0]).error:
                raise UserError(error)

    def python(self, module: str, *arguments: str, log: Any) -> None:
        """Run a long check in a process of its own, showing its lines as they come."""
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(RULES.parents[1]), *sys.path])}
        command = [sys.executable, "-m", module, *arguments]
        pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        with subprocess.Popen(command, env=environment, **pipes) as process, Path(log[0]).open("w", 1, "utf-8") as file:
            for line in process.stdout or ():
                say(line.rstrip())
                file.write(line)
        if process.returncode:
            raise UserError(f"The check failed. See {log}.")
