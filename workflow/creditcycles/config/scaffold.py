"""Writing a new project, and a copy of a paper into one."""

import json
import re
import shutil
from pathlib import Path

from creditcycles import RULES
from creditcycles.config import template
from creditcycles.config.experiments import SECTIONS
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


def _copy(original: Path, copy: Path) -> None:
    """A file or a folder, without its caches. Nor are its permissions copied: the install may be read-only."""
    for file in sorted(original.rglob("*")) if original.is_dir() else [original]:
        if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & set(file.relative_to(original).parts):
            target = copy / file.relative_to(original)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)


def write_parameters(model: Model, project: Path, content: bytes | None = None) -> None:
    """A paper's parameter file, by default as shipped, and its schema for editors."""
    (project / "params" / "schema").mkdir(parents=True, exist_ok=True)
    (project / "params" / f"{model.name}.yaml").write_bytes(content or template.parameter_file(model).encode())
    schema = json.dumps(template.json_schema(model), ensure_ascii=False, indent=1)
    (project / "params" / "schema" / f"{model.name}.json").write_text(schema + "\n", encoding="utf-8")


def write_project(project: Path) -> None:
    if taken := [
        name for name in ("Snakefile", "params", "workflow", "envs", "results", "profiles") if (project / name).exists()
    ]:
        raise UserError(f"{project} already has {', '.join(taken)}. Nothing was written: choose a new folder.")
    for part in PARTS:
        _copy(ORIGINALS / part, project / part)
    # Snakemake looks for the default profile only here.
    (project / "profiles").symlink_to("workflow/profiles")
    if not (project / ".gitignore").exists():
        (project / ".gitignore").write_text("/results/*\n!/results/README.md\n/logs/\n.snakemake/\n__pycache__/\n")
    for name in catalogue.folders():
        write_parameters(catalogue.find(name), project)


def _names_in_use(project: Path) -> set[str]:
    """A paper's name is also a target, a folder of results/ and a key of --config."""
    papers = [catalogue.find(name, project) for name in catalogue.folders(project)]
    snakefiles = [*RULES.parent.glob("*.smk"), *project.glob("Snakefile")]
    rules = re.findall(r"^rule (\w+):", "\n".join(file.read_text("utf-8", "replace") for file in snakefiles), re.M)
    return {*rules, "benchmark", "logs", *SECTIONS, *(name for model in papers for name in (model.name, *model.keys))}


def copy_paper(paper: str, name: str, project: Path) -> None:
    """Make `papers/<name>` and its parameter file, from the paper and the parameters that this project has."""
    original = catalogue.find(paper, project)
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise UserError(f"'{name}' cannot name a paper. Use up to 60 of a-z, 0-9 and _, starting with a letter.")
    folder, parameters = project / "papers" / name, project / "params" / f"{paper}.yaml"
    if taken := [path for path in (folder, parameters.with_stem(name)) if path.exists()]:
        raise UserError(f"{taken[0]} exists. Nothing was written: choose another name.")
    if name in _names_in_use(project):
        raise UserError(f"'{name}' already names a paper, a rule or a key. Choose another name.")
    _copy(original.folder, folder)
    content = parameters.read_bytes() if parameters.exists() else b""
    content = content.replace(f"schema/{paper}.json".encode(), f"schema/{name}.json".encode())
    write_parameters(catalogue.find(name, project), project, content)
