"""The figures and tables of a plan, marked for `snakemake --report`."""

import re
from typing import Any

from snakemake.io import report
from snakemake.logging import logger
from snakemake.sourcecache import LocalSourceFile

from creditcycles.pipeline.jobs import Plan
from creditcycles.storage.store import Store


def _as_text(caption: str) -> str:
    """A caption is read first as a Jinja template and then as reStructuredText."""
    return re.sub(r"([\\*`_|{}%])", r"\\\1", caption)


def flagged_files(workflow: Any, store: Store, plan: Plan) -> list[Any]:
    # Readable files are copied in bulk, so Snakemake has no record of each, and would warn of each.
    logger.addFilter(lambda record: "Missing metadata" not in record.getMessage())
    files = []
    for number, (path, caption) in enumerate(plan.captions.items()):
        if path.endswith((".png", ".csv")) and not store.failure(plan.files[path]):
            caption_file = workflow.snakemake_tmp_dir / f"caption-{number}.rst"
            caption_file.write_text(_as_text(caption), encoding="utf-8")
            *paper, kind, name = path.split("/")
            category = paper[0] if paper else "across papers"
            labels = {"name": name.rpartition(".")[0]}
            files.append(
                report(
                    f"results/{path}",
                    LocalSourceFile(str(caption_file)),
                    category=category,
                    subcategory=kind,
                    labels=labels,
                )
            )
    return files
