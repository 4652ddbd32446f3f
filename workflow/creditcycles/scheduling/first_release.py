"""Keeps a project of the first release running.

Its Snakefile makes a `FirstReleaseBuild`, which it imports as `pipeline.build.Build`, and includes its own copies of
that release's rules. Those are passed over for the package's, while its targets and the user's own rules stay.
"""

import os
import shlex
import sys
from pathlib import Path
from typing import Any

from snakemake.settings.enums import RerunTrigger

from creditcycles import RULES
from creditcycles.scheduling.invocation import say

_COPIED_RULES = """calibrate calibrate_to_targets steady_state compile solve simulate solve_sweeps collect_sweep
figures tables scorecard page publish result_file run_benchmark benchmark stress_paper stress"""


def python(arguments: str) -> str:
    """A shell command that runs a module in this interpreter."""
    # Snakemake would take single braces for a wildcard.
    interpreter = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
    return f"{interpreter} -m {arguments}"


def _nothing(*_: Any) -> list[str]:
    return []


class FirstReleaseBuild:
    """Answers what the old rules ask, and passes all else to the `Build` of the package's rules."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        paths = [str(Path(workflow.basedir, "workflow")), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        workflow.include(RULES)
        # The old Snakefile is about to give this object the name by which the package's rules know theirs.
        self.plan = workflow.globals["build"]
        excluded = workflow.modifier.rule_exclude_list or ()
        workflow.modifier.rule_exclude_list = [*excluded, *_COPIED_RULES.split()]
        self.plan.invocation.at_beginning = self._correct_the_profile

    def _correct_the_profile(self) -> None:
        """The copied profile turns off the trigger on params, and lacks `force-use-threads`."""
        if self._workflow.dag_settings.rerun_triggers == {RerunTrigger.MTIME}:
            self._workflow.dag_settings.rerun_triggers = RerunTrigger.all()
        self._workflow.execution_settings.use_threads = True
        say("Using the package's rules, not the first release's copies in workflow/rules. See docs/own-rules.md.")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.plan, name)

    def needs(self, rule: str) -> Any:
        return _nothing

    def now(self, _: Any = None) -> str:
        """A file newer than any output, which makes Snakemake run the job that has it as an input."""
        path = self._workflow.snakemake_tmp_dir / "out-of-date"
        path.touch()
        return str(path)

    # The old rules and hooks ask for these, and nothing needs them now.
    sources = entry = for_report = start = report = staticmethod(_nothing)
