"""Writing a new project, and a copy of a paper into one."""

import json
import re
import shutil
from pathlib import Path

from creditcycles import RULES
from creditcycles.config import template
from creditcycles.config.experiments import SECTIONS
from creditcycles.equations.macros import Expansion
from creditcycles.errors import UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper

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


def write_parameters(model: LoadedPaper, project: Path, content: bytes | None = None) -> None:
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


def _new_folder(name: str, project: Path, remedy: str = "Choose another name.") -> Path:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise UserError(
            f"'{name}' cannot name a paper. Use up to 60 of a-z, 0-9 and _, starting with a letter. {remedy}"
        )
    folder = project / "papers" / name
    if taken := [path for path in (folder, project / "params" / f"{name}.yaml") if path.exists()]:
        raise UserError(f"{taken[0]} exists. Nothing was written. {remedy}")
    if name in _names_in_use(project):
        raise UserError(f"'{name}' already names a paper, a rule or a key. {remedy}")
    return folder


def copy_paper(paper: str, name: str, project: Path) -> None:
    """Make `papers/<name>` and its parameter file, from the paper and the parameters that this project has."""
    original, parameters = catalogue.find(paper, project), project / "params" / f"{paper}.yaml"
    _copy(original.folder, folder := _new_folder(name, project))
    if not original.file:  # its Python is what is solved, so an edit to a restatement would change nothing
        (folder / catalogue.MODEL_FILE).unlink(missing_ok=True)
    content = parameters.read_bytes() if parameters.exists() else b""
    if original.file and content == template.parameter_file(original).encode():
        content = b""  # nothing of the user's to keep, so the copy's values are left to its model file
    content = content.replace(f"schema/{paper}.json".encode(), f"schema/{name}.json".encode())
    write_parameters(catalogue.find(name, project), project, content)


def model_file_of(paper: str, name: str | None, project: Path) -> Path:
    if not (file := catalogue.folders(project)[paper] / catalogue.MODEL_FILE).exists():
        raise UserError(f"{paper} has no model file. For a copy of its Python, use `creditcycles copy`.")
    if not name:
        raise UserError(f"Give the new paper a name: creditcycles add {paper} NAME")
    return file


def add_model_file(path: Path, name: str | None, project: Path, within: Path | None) -> LoadedPaper:
    """Make `papers/<name>` and its parameter file, from a model file and those that it includes."""
    catalogue.from_file(path, within)  # a mistake is found before anything is written
    home = path.parent.resolve()
    included = Expansion(path, str(path), within or home).files[1:]
    if outside := [file for file in included if not file.is_relative_to(home) or file == home / catalogue.MODEL_FILE]:
        raise UserError(f"{path} includes {outside[0]}, which could not be kept beside it. Move or rename that file.")
    name = name or re.sub(r"[^a-z0-9]+", "_", path.stem.lower()).strip("_")
    folder = _new_folder(name, project, f"Give it a name of your own: creditcycles add {path} NAME")
    _copy(path, folder / catalogue.MODEL_FILE)
    for file in included:
        _copy(file, folder / file.relative_to(home))
    try:
        model = catalogue.find(name, project)
    except UserError:
        shutil.rmtree(folder)
        raise
    write_parameters(model, project)
    return model
