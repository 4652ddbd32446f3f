"""Writing a new project, which holds all that is needed to run it elsewhere."""

import json
import shutil
from pathlib import Path

from creditcycles.config import json_schema, package_wheel, template
from creditcycles.errors import UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper

# The rules are not copied: a project includes the package's, and so is upgraded with it.
_PARTS = (
    "Snakefile",
    "workflow/profiles",
    "workflow/notebooks",
    "envs/run",
    "envs/environment.yaml",
    "envs/requirements.txt",
    "results/README.md",
)
_OURS = ("Snakefile", "params", "workflow", "envs", "results", "profiles")
_IGNORED = ("/results/*", "!/results/README.md", "/logs/", ".snakemake/", ".venv/", "__pycache__/")
# A user's own settings of git may ignore wheels, or end lines as Windows does, which a shell cannot read.
_GIT_FILES_OF_ENVS = {".gitignore": "!*.whl\n", ".gitattributes": "run text eol=lf\n*.whl binary\n"}


def copy_files(original: Path, copy: Path) -> None:
    """A file or a folder, without its caches. Nor are its permissions copied: the install may be read-only."""
    for file in package_wheel.files_in(original):
        target = copy / file.relative_to(original)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)


def write_parameters(model: LoadedPaper, project: Path, text: str | None = None) -> None:
    """A paper's parameter file, by default as shipped, and its schema for editors."""
    params = project / "params"
    (params / "schema").mkdir(parents=True, exist_ok=True)
    (params / f"{model.name}.yaml").write_text(template.parameter_file(model) if text is None else text, "utf-8")
    schema = json.dumps(json_schema.of_paper(model), ensure_ascii=False, indent=1)
    (params / "schema" / f"{model.name}.json").write_text(schema + "\n", encoding="utf-8")


def _complete_envs(envs: Path) -> None:
    """Add the package itself, which both envs/run and environment.yaml install from package.txt."""
    wheel = package_wheel.write(envs)
    requirement = f"# The code that made this project: {package_wheel.origin()}.\n./{wheel.name}\n"
    for name, text in {"package.txt": requirement, **_GIT_FILES_OF_ENVS}.items():
        (envs / name).write_text(text, encoding="utf-8")
    (envs / "run").chmod(0o755)


def _write_readme(project: Path) -> None:
    """A README that is there stays, and ours then goes into envs/."""
    text = Path(__file__).with_name("project_readme.md").read_text(encoding="utf-8")
    folder = project / "envs" if (project / "README.md").exists() else project
    (folder / "README.md").write_text(text.format(title=project.resolve().name), encoding="utf-8", errors="replace")


def write_project(project: Path) -> None:
    taken = [name for name in _OURS if (project / name).exists()]
    if taken:
        raise UserError(f"{project} already has {', '.join(taken)}. Nothing was written: choose a new folder.")
    for part in _PARTS:
        copy_files(package_wheel.ORIGINALS / part, project / part)
    _complete_envs(project / "envs")
    _write_readme(project)
    # Snakemake looks for the default profile only here.
    (project / "profiles").symlink_to("workflow/profiles")
    if not (project / ".gitignore").exists():
        (project / ".gitignore").write_text("\n".join([*_IGNORED, ""]))
    for name in catalogue.folders():
        write_parameters(catalogue.find(name), project)
