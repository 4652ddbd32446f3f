"""Giving a project a paper of its own: a copy of another, or a model file."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from creditcycles import RULES
from creditcycles.config import casting, experiments, limits, parameter_files, replaced_values, template, yaml_reader
from creditcycles.config.scaffold import copy_files, write_parameters
from creditcycles.equations.macros import Expansion
from creditcycles.errors import ParameterError, UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.text_files import read_text


def _names_in_use(project: Path) -> set[str]:
    """A paper's name is also a target, a folder of results/ and a key of --config."""
    names = {"benchmark", "logs", *experiments.SECTIONS}
    for snakefile in (*RULES.parent.glob("*.smk"), *project.glob("Snakefile")):
        names.update(re.findall(r"^rule (\w+):", snakefile.read_text("utf-8", "replace"), re.MULTILINE))
    for paper in catalogue.folders(project):
        names.add(paper)
        # A paper that cannot be loaded must not stop the copy that is to replace it.
        with suppress(ParameterError):
            names.update(catalogue.find(paper, project).keys)
    return names


@contextmanager
def _new_folder(name: str, project: Path, remedy: str = "Choose another name.") -> Iterator[Path]:
    """The folder papers/<name>, which is removed again if the paper is refused."""
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
        raise UserError(
            f"'{name}' cannot name a paper. Use up to 60 of a-z, 0-9 and _, starting with a letter. {remedy}"
        )
    folder = project / "papers" / name
    for path in (folder, *parameter_files.meant_for(name, project)):
        if path.exists():
            raise UserError(f"{path} exists. Nothing was written. {remedy}")
    if name in _names_in_use(project):
        raise UserError(f"'{name}' already names a paper, a rule or a key. {remedy}")
    try:
        yield folder
    except (UserError, OSError):
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _without_repeated_values(text: str, model: LoadedPaper) -> str:
    """A parameter file in which each line that only repeats a value of the model file has become a comment.

    Such a line would hide an edit to the model file. A scenario's lines stay, since they may undo one above them.
    """
    sections = yaml_reader.parse(text, f"params/{model.name}.yaml").mapping("sections", model.exact_keys)
    common = experiments.keys_among(model, sections, experiments.OTHER_SECTIONS)
    lines = text.split("\n")
    for key in replaced_values.keys_of_the_file(model):
        item = common.get(key)
        if item is None or casting.cast(model, key, item) != casting.rounded(model.defaults[key]):
            continue
        # A line that holds more than this, such as an anchor or a second key, cannot go.
        alone = re.fullmatch(rf"( *)({re.escape(item.key)} *: +[\w.%+'\"-]+ *(#.*)?)", lines[item.line - 1])
        if alone:
            lines[item.line - 1] = f"{alone[1]}# {alone[2]}"
    return "\n".join(lines)


def _parameters_for_a_copy(original: LoadedPaper, name: str, project: Path) -> str | None:
    """The text of the original's parameter file, as its copy needs it. None if it has nothing of the user's."""
    file = parameter_files.find(original.name, project)
    if file is None:
        return None
    text = read_text(file, f"params/{file.name}", limits.FILE_BYTES)
    if original.file and text == template.parameter_file(original):
        return None
    text = text.replace(f"schema/{original.name}.json", f"schema/{name}.json")
    return _without_repeated_values(text, original) if original.file else text


def copy_paper(paper: str, name: str, project: Path) -> None:
    """Make `papers/<name>` and its parameter file, from the paper and the parameters that this project has."""
    original = catalogue.find(paper, project)
    with _new_folder(name, project) as folder:
        parameters = _parameters_for_a_copy(original, name, project)
        copy_files(original.folder, folder)
        if not original.file:
            # Its Python is what is solved, so an edit to a model file that restates it would change nothing.
            (folder / catalogue.MODEL_FILE).unlink(missing_ok=True)
        write_parameters(catalogue.find(name, project), project, parameters)


def model_file_of(paper: str, name: str | None, project: Path) -> Path:
    """The file that `creditcycles add PAPER NAME` adds."""
    file = catalogue.folders(project)[paper] / catalogue.MODEL_FILE
    if not file.exists():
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
    with _new_folder(name, project, f"Give it a name of your own: creditcycles add {path} NAME") as folder:
        copy_files(path, folder / catalogue.MODEL_FILE)
        for file in included:
            copy_files(file, folder / file.relative_to(home))
        model = catalogue.find(name, project)
        write_parameters(model, project)
    return model
