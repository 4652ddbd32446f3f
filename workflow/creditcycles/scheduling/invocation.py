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
from creditcycles.pipeline.sources import FileStates, code_states
from creditcycles.scheduling import summary
from creditcycles.scheduling.steps import Outline
from creditcycles.scheduling.summary import Tally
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
    code: FileStates
    targets: set[str]  # those of the command line, as absolute paths
    forced: bool = False
    verbose: bool = False


class Invocation(logging.Handler):
    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self.workflow = workflow
        self.workers = Workers()
        self.ledger = Ledger(Store())
        self.is_main: bool = workflow.is_main_process  # and not the Snakemake of one job, as on a cluster node
        self.outlines: list[Callable[[], Outline]] = []  # several where a module is used more than once
        self.asked: set[str] = set()  # the files of the jobs that Snakemake has looked up
        self.check_outputs: set[str] = set()  # the files of the long checks, which are in no outline
        self.at_beginning: Callable[[], None] = lambda: None
        if self.is_main:
            self.beginning = Beginning(outlines=[], code=code_states(), targets=set())
        else:
            self.beginning = pickle.loads(_BEGINNING.read_bytes())

        self._has_begun = False
        self._failed: set[str] = set()
        self._for_a_dry_run: set[str] = set()  # the lines that it ends with
        self._at_end = ExitStack()
        logger.addFilter(_shorten)
        self._at_end.callback(logger.removeFilter, _shorten)
        self._at_end.callback(self.workers.close)

    @classmethod
    def of(cls, workflow: Any) -> Self:
        """There is one for a workflow, however often that includes our rules."""
        for handler in logger.handlers:
            if isinstance(handler, cls) and handler.workflow is workflow:
                return handler
        invocation = cls(workflow)
        logger.addHandler(invocation)
        return invocation

    def config(self, merged: Mapping[str, Any]) -> Config:
        """Snakemake's `config`, with the places that it came from."""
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

    def tally(self, output: str, reply: Reply, expected_warning: str) -> None:
        """In a file, since the job may be on another node. A retry replaces it."""
        file = _TALLIES / digest(output)
        if reply.computed or reply.error or reply.damaged or expected_warning or file.exists():
            damaged = [str(path) for path in reply.damaged]
            files.write_json(file, Tally(output, reply.computed, reply.error, damaged, expected_warning))

    def emit(self, record: logging.LogRecord) -> None:
        """Snakemake calls this with each line of its log."""
        if not self.is_main:
            return
        # The first line with an executor comes before Snakemake looks at any file.
        if not self._has_begun and self.workflow.executor_plugin is not None:
            self._has_begun = True
            with plain_errors():
                self._begin()
        fields = vars(record)
        if fields.get("event") == LogEvent.JOB_ERROR:
            self._failed.update(fields["output"])
        elif fields.get("event") == LogEvent.JOB_INFO:
            if self.workflow.dryrun:
                self._note_a_planned_job(fields)
            elif not self.workflow.touch:
                with plain_errors():
                    self._make_way_for(fields["output"])
        elif fields.get("exception") == "MissingRuleException":
            self._at_end.callback(self._suggest_a_target, record.getMessage())

    def _outputs(self) -> set[str]:
        return {path for outline in self.beginning.outlines for path in outline.outputs()}

    def _begin(self) -> None:
        self.at_beginning()
        workflow = self.workflow
        settings = workflow.dag_settings
        self.beginning = Beginning(
            outlines=[outline() for outline in self.outlines],
            code=self.beginning.code,
            targets={str(Path(target).absolute()) for target in settings.targets},
            forced=bool(settings.forceall or settings.forcerun or settings.forcetargets),
            verbose=workflow.output_settings.verbose,
        )
        if workflow.dryrun:
            self._begin_a_dry_run()
            return
        if self.on_a_cluster and shlex.quote(sys.executable) != sys.executable:
            raise UserError(
                f"Snakemake cannot submit jobs that run {sys.executable}: it does not quote that path. "
                "Make the environment in a folder with no space or other special character in its path."
            )
        waiting = "Another run is using results/. Waiting for it to end."
        self._at_end.enter_context(files.locked(self.ledger.store.own("run lock"), if_held=lambda: say(waiting)))
        if workflow.touch:
            self._accept_the_files_as_they_are()
        else:
            self._begin_a_real_run()

    def _begin_a_dry_run(self) -> None:
        outputs = self._outputs()
        records = [record for record in self.ledger.records() if record.name in outputs]
        for path in sorted(self.ledger.altered(records)):
            say(f"{path} is damaged or was edited. A real run will rebuild it.")
        if self.ledger.exists():
            for path in self.ledger.unrecorded(outputs):
                say(f"{path} is not known to be the workflow's own. A real run will set it aside.")
        self._at_end.callback(self._finish_a_dry_run)

    def _accept_the_files_as_they_are(self) -> None:
        """With --touch the user vouches for them."""
        records = self.ledger.records()
        altered = self.ledger.altered(records)
        for record in records:
            if record.path in altered:
                self.ledger.forget(record)
        self.ledger.accept(self._outputs())

    def _begin_a_real_run(self) -> None:
        wanted = {path for outline in self.beginning.outlines for path in outline.wanted()}
        for line in self.ledger.tidy(wanted, self._outputs()):
            say(line)
        self._say_what_was_set_aside()
        for file in _TALLIES.glob("*"):
            file.unlink()
        with files.replacing(_BEGINNING) as draft:
            draft.write_bytes(pickle.dumps(self.beginning))
        self._at_end.callback(self._finish)
        if not self.workflow.execution_settings.use_threads:
            say("Each job will start Python again, for some seconds. --force-use-threads keeps the workers warm.")

    def _make_way_for(self, outputs: list[str]) -> None:
        """Snakemake logs a job just before it deletes whatever stands in the place of the job's outputs."""
        for path in outputs:
            parts = Path(path).parts
            without_a_prefix = {"/".join(parts[start:]) for start in range(len(parts))}
            if path in self.check_outputs or not self.asked.isdisjoint(without_a_prefix):
                self.ledger.make_way(path)

    def _say_what_was_set_aside(self) -> None:
        for line in summary.set_aside(self.ledger.displaced()):
            say(line)

    def _finish(self) -> None:
        records = [record for record in self.ledger.records() if record.name in self.asked]
        tallies = [Tally(*files.read_json(file)) for file in sorted(_TALLIES.glob("[!.]*"))]
        # A failed run leaves no stale file, and none that only stood in for a result.
        lost = [path for path in self._failed if not Path(path).exists()]
        if lost:
            self.ledger.remove_below(lost)
        for record in records:
            if record.problem:
                self.ledger.remove(record)
        # A rule of the user's may have taken the place of one of ours.
        self.ledger.accept(self._outputs())
        self._say_what_was_set_aside()
        if self.asked:
            notes = dict.fromkeys(note for outline in self.beginning.outlines for note in outline.notes)
            say("\n".join(summary.lines(list(notes), records, tallies)))

    def _note_a_planned_job(self, fields: Mapping[str, Any]) -> None:
        paper = fields["wildcards"].get("paper")
        if paper:
            for change in summary.changed_keys(fields["reason"]):
                self._for_a_dry_run.add(f"Changed in {paper}: {change}.")
        for outline in self.beginning.outlines:
            self._for_a_dry_run.update(
                outline.forecasts[path] for path in fields["output"] if path in outline.forecasts
            )

    def _finish_a_dry_run(self) -> None:
        for line in sorted(self._for_a_dry_run):
            say(line)

    def _suggest_a_target(self, message: str) -> None:
        known = [name for each in self.beginning.outlines for name in (*each.targets, *each.targets["all"])]
        for target in self.workflow.dag_settings.targets:
            if f" {target} " in message and known:
                say(f"Error: {unknown('target', target, known, ['those of --list-target-rules and --summary'])}")

    def close(self) -> None:
        """Snakemake closes its log when the command ends, and when a program leaves `SnakemakeApi`."""
        self._at_end.close()
        super().close()
