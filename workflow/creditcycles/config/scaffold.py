"""Writing a new project."""

import json
import shutil
from pathlib import Path

from creditcycles.code_digest import PACKAGE
from creditcycles.config import template
from creditcycles.errors import UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model

PARTS = (
    "Snakefile",
    "workflow/rules",
    "workflow/profiles",
    "workflow/notebooks",
    "workflow/benchmarks",
    "envs/environment.yaml",
    "envs/requirements.txt",
    "results/README.md",
)


def _originals() -> Path:
    """A wheel carries the workflow inside the package; an editable install finds it in its checkout."""
    return PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]


def write_parameters(model: Model, project: Path) -> None:
    (project / "params" / "schema").mkdir(parents=True, exist_ok=True)
    (project / "params" / f"{model.name}.yaml").write_text(template.parameter_file(model), encoding="utf-8")
    schema = json.dumps(template.json_schema(model), ensure_ascii=False, indent=1)
    (project / "params" / "schema" / f"{model.name}.json").write_text(schema + "\n", encoding="utf-8")


def write_project(project: Path) -> None:
    if taken := [
        name for name in ("Snakefile", "params", "workflow", "envs", "results", "profiles") if (project / name).exists()
    ]:
        raise UserError(f"{project} already has {', '.join(taken)}. Nothing was written: choose a new folder.")
    for part in PARTS:
        original = _originals() / part
        for file in sorted(original.rglob("*")) if original.is_dir() else [original]:
            if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(file.parts):
                copy = project / file.relative_to(_originals())
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)  # not its permissions: the install may be read-only
    # Snakemake looks for the default profile only here.
    (project / "profiles").symlink_to("workflow/profiles")
    if not (project / ".gitignore").exists():
        (project / ".gitignore").write_text("/results/*\n!/results/README.md\n/logs/\n.snakemake/\n__pycache__/\n")
    for name in catalogue.folders():
        write_parameters(catalogue.find(name), project)
