"""One start of Snakemake, from its beginning to its end.

All that we ask of Snakemake's `workflow` object is asked here. A run's beginning and end come from its log, as they do
for a logger plugin. Hooks would not do: a user's own replace them, and a run with nothing to do skips them.
"""

import logging
import pickle
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from creditcycles.config.overrides import Config
from creditcycles.errors import UserError
from creditcycles.pipeline import jobs
from creditcycles.scheduling import summary
from creditcycles.scheduling.outline import Outline
from creditcycles.scheduling.workers import Reply, Workers
from creditcycles.storage import files
from creditcycles.storage.digests import digest
from creditcycles.storage.ledger import Ledger
from creditcycles.storage.store import Store
from creditcycles.words import unknown

FOLDER = Path(".snakemake/creditcycles")
_BEGINNING = FOLDER / "run.pickle"
_TALLIES = FOLDER / "tallies"


@contextmanager
def plain_errors() -> Iterator[None]:
    """Snakemake would wrap these in a traceback."""
    try:
        yield
    except (UserError, OSError) as error:
        raise SystemExit(f"Error: {error}") from None


def say(text: str) -> None:
    print(text, file=sys.stderr)


def _shorten(record: logging.LogRecord) -> bool:
    if record.levelno == logging.ERROR:
        record.msg = summary.without_calls(str(record.msg))
    return True


class Beginning(NamedTuple):
    """A run as it began. On a cluster node Snakemake reads the Snakefile again, when params/ may have been edited."""

    outlines: list[Outline]
    code: jobs.CodeState
    targets: set[str]
    forced: bool
    verbose: bool = False


class Invocation(logging.Handler):
    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self.workflow, self.workers, self.ledger = workflow, Workers(), Ledger(Store())
        self.is_main: bool = workflow.is_main_process
        self.outlines: list[Callable[[], Outline]] = []  # several where a module is used more than once
        self.asked: set[str] = set()  # the files of the jobs that Snakemake has looked up
        self.at_beginning: Callable[[], None] = lambda: None
        self._begun, self._end = False, ExitStack()
        self._failed: set[str] = set()
        self._edits: set[str] = set()
        self.beginning = (
            Beginning([], jobs.code_state(), set(), False) if self.is_main else pickle.loads(_BEGINNING.read_bytes())
        )
        logger.addFilter(_shorten)
        self._end.callback(logger.removeFilter, _shorten)
        self._end.callback(self.workers.close)

    @classmethod
    def of(cls, workflow: Any) -> Self:
        for handler in logger.handlers:
            if isinstance(handler, cls) and handler.workflow is workflow:
                return handler
        logger.addHandler(invocation := cls(workflow))
        return invocation

    def config(self, merged: Mapping[str, Any]) -> Config:
        given = self.workflow.config_settings
        declared = [Path(file) for file in self.workflow.configfiles[len(given.configfiles) :]]
        return Config(merged, [*declared, *given.configfiles], given.config, given.config_args, given.overwrite_config)

    def own_rules(self) -> str:
        """The text of the project's Snakefile, and of rule files in the usual places."""
        patterns = ("Snakefile", "*.smk", "rules/*.smk", "workflow/*.smk", "workflow/rules/*.smk")
        found = {file for pattern in patterns for file in Path(self.workflow.basedir).glob(pattern)}
        return "\n".join(file.read_text(encoding="utf-8", errors="replace") for file in found)

    @property
    def on_a_cluster(self) -> bool:
        """A dry run has no executor but its own. Only a cluster is given a number of jobs beside the cores."""
        if self.workflow.executor_plugin is None or self.workflow.dryrun or self.workflow.touch:
            return self.workflow.resource_settings.nodes is not None
        return not self.workflow.local_exec

    def store(self) -> Store:
        """In a forced run every job computes afresh, though once only for cases that are alike."""
        return Store(since=_BEGINNING.stat().st_mtime if self.beginning.forced else 0)

    def tally(self, output: str, reply: Reply, expected: str) -> None:
        """In a file, since the job may be on another node. A retry replaces it."""
        if reply.computed or reply.error or reply.damaged or expected or (_TALLIES / digest(output)).exists():
            content = {"computed": reply.computed, "error": reply.error, "damaged": list(map(str, reply.damaged))}
            files.write_json(_TALLIES / digest(output), content | {"expected": {output: expected}})

    def emit(self, record: logging.LogRecord) -> None:
        if not self.is_main:
            return
        # The first line with an executor comes before Snakemake looks at any file.
        if not self._begun and self.workflow.executor_plugin is not None:
            self._begun = True
            with plain_errors():
                self._begin()
        fields = vars(record)
        if fields.get("event") == LogEvent.JOB_ERROR:
            self._failed.update(fields["output"])
        elif fields.get("event") == LogEvent.JOB_INFO and self.workflow.dryrun:
            paper = fields["wildcards"].get("paper")
            self._edits.update(f"{paper}: {change}" for change in summary.changed_keys(fields["reason"]) if paper)
        elif fields.get("exception") == "MissingRuleException":
            self._end.callback(self._suggest_a_target, record.getMessage())

    def _begin(self) -> None:
        self.at_beginning()
        workflow, settings = self.workflow, self.workflow.dag_settings
        outlines = [each() for each in self.outlines]
        forced = bool(settings.forceall or settings.forcerun or settings.forcetargets)
        targets = {str(Path(target).absolute()) for target in settings.targets}
        self.beginning = Beginning(outlines, self.beginning.code, targets, forced, workflow.output_settings.verbose)
        if workflow.dryrun:
            for path in sorted(self.ledger.altered(self.ledger.records())):
                say(f"{path} is damaged or was edited. A real run will rebuild it.")
            self._end.callback(self._name_the_edits)
            return
        if self.on_a_cluster and shlex.quote(sys.executable) != sys.executable:
            raise UserError(
                f"Snakemake cannot submit jobs that run {sys.executable}: it does not quote that path. "
                "Make the environment in a folder with no space or other special character in its path."
            )
        waiting = "Another run is using results/. Waiting for it to end."
        self._end.enter_context(files.locked(self.ledger.root / "lock", if_held=lambda: say(waiting)))
        if workflow.touch:
            records = self.ledger.records()
            altered = self.ledger.altered(records)
            for record in (each for each in records if each.path in altered):
                self.ledger.forget(record)  # the user vouches for it as it is
            return
        asked = {path for each in outlines for target in ("all", "sensitivity") for path in each.targets[target]}
        for line in self.ledger.tidy(asked):
            say(line)
        for file in _TALLIES.glob("*"):
            file.unlink()
        with files.replacing(_BEGINNING) as draft:
            draft.write_bytes(pickle.dumps(self.beginning))
        self._end.callback(self._finish)
        if not workflow.execution_settings.use_threads:
            say("Each job will start Python again, for some seconds. --force-use-threads keeps the workers warm.")

    def _finish(self) -> None:
        records = [record for record in self.ledger.records() if record.name in self.asked]
        tallies = [files.read_json(file) for file in sorted(_TALLIES.glob("[!.]*"))]
        # A failed run leaves no stale file, and none that only stood in for a result.
        if lost := [path for path in self._failed if not Path(path).exists()]:
            self.ledger.remove_below(lost)
        for record in (each for each in records if each.problem):
            self.ledger.remove(record)
        if self.asked:
            notes = list(dict.fromkeys(note for outline in self.beginning.outlines for note in outline.notes))
            say("\n".join(summary.lines(notes, records, tallies)))

    def _name_the_edits(self) -> None:
        for edit in sorted(self._edits):
            say(f"Changed in {edit}.")

    def _suggest_a_target(self, message: str) -> None:
        known = [name for each in self.beginning.outlines for name in (*each.targets, *each.targets["all"])]
        for target in self.workflow.dag_settings.targets:
            if f" {target} " in message and known:
                say(f"Error: {unknown('target', target, known, ['those of --list-target-rules and --summary'])}")

    def close(self) -> None:
        """Snakemake closes its log when the command ends, and when a program leaves `SnakemakeApi`."""
        self._end.close()
        super().close()
