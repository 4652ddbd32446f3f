"""Writing a new project."""

import json
import shutil
from pathlib import Path

from creditcycles import RULES
from creditcycles.config import template
from creditcycles.errors import UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model

ORIGINALS = RULES.parents[2]
# The rules are not copied: a project includes the package's, and so is upgraded with it.
PARTS = (
    "Snakefile",
    "workflow/profiles",
    "workflow/notebooks",
    "envs/environment.yaml",
    "envs/requirements.txt",
    "results/README.md",
)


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
        original = ORIGINALS / part
        for file in sorted(original.rglob("*")) if original.is_dir() else [original]:
            if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(file.parts):
                copy = project / file.relative_to(ORIGINALS)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)  # not its permissions: the install may be read-only
    # Snakemake looks for the default profile only here.
    (project / "profiles").symlink_to("workflow/profiles")
    if not (project / ".gitignore").exists():
        (project / ".gitignore").write_text("/results/*\n!/results/README.md\n/logs/\n.snakemake/\n__pycache__/\n")
    for name in catalogue.folders():
        write_parameters(catalogue.find(name), project)
