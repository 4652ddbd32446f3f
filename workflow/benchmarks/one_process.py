"""Every job of the default build, in order and in this process: the work itself, with no Snakemake and no worker."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from creditcycles.cache_paths import prepare_process
from creditcycles.config.project import studies
from creditcycles.pipeline.jobs import Job
from creditcycles.scheduling.jobs import perform
from creditcycles.scheduling.outline import Outline, outline_of
from creditcycles.storage.files import copy


def build(outline: Outline, without: Collection[str] = ()) -> Counter[str]:
    """Returns how many results of each kind were computed."""
    wanted, computed = set(outline.targets["all"]), Counter[str]()
    for step in outline.steps.values():
        if step.outputs[0] in wanted and step.kind not in without:
            inputs = {name: list(map(Path, paths)) for name, paths in step.inputs.items()}
            suffixes = [Path(path).suffix for path in step.outputs]
            job = Job(step.kind, step.paper, step.name, inputs, step.params, suffixes, step.details, computed=computed)
            for stored, path in zip(perform(job).files, step.outputs, strict=True):
                copy(stored, Path(path))
    return computed


if __name__ == "__main__":
    prepare_process()
    build(outline_of(studies(Path.cwd())))
