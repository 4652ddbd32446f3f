"""Every job of the default build, in order and in this process: the work itself, with no Snakemake and no worker."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from creditcycles.cache_paths import prepare_process
from creditcycles.config.project import studies
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.sources import Sources
from creditcycles.scheduling.jobs import perform
from creditcycles.scheduling.outline import outline_of
from creditcycles.scheduling.steps import Outline
from creditcycles.storage import files


def build(outline: Outline, without: Collection[str] = ()) -> Counter[str]:
    """Returns how many results of each kind were computed. Jobs of the kinds in `without` are left out."""
    wanted = set(outline.targets["all"])
    computed: Counter[str] = Counter()
    for step in outline.steps.values():
        if step.outputs[0] not in wanted or step.kind in without:
            continue
        job = Job(
            step.kind,
            step.paper,
            step.name,
            inputs={name: [Path(path) for path in paths] for name, paths in step.inputs.items()},
            params=step.params,
            suffixes=[Path(path).suffix for path in step.outputs],
            details=step.details,
            sources=Sources(data=outline.data_files, model_files=outline.model_files),
            computed=computed,
        )
        entry = perform(job)
        place = files.copy if entry.is_kept else files.move
        for source, path in zip(entry.files, step.outputs, strict=True):
            place(source, Path(path))
    return computed


if __name__ == "__main__":
    prepare_process()
    build(outline_of(studies(Path.cwd())))
