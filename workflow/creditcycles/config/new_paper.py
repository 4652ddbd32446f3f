"""Giving a project a paper of its own: a copy of another, or a model file."""

import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from creditcycles import RULES
from creditcycles.config import casting, experiments, limits, parameter_files, replaced_values, template, yaml_reader
from creditcycles.config.scaffold import copy_files, write_parameters
from creditcycles.config.yaml_reader import Item
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError, UserError
from creditcycles.file_models.keys import FileSettings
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
    common = experiments.keys_among(model, sections, experiments.other_sections(model))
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


def _scenario_values(model: LoadedPaper, text: str) -> list[casting.Values]:
    study = experiments.resolve(model, yaml_reader.parse(text, f"params/{model.name}.yaml"), sweeps=False)
    return [scenario.values for scenario in study.scenarios.values()]


def _parameters_for_a_copy(original: LoadedPaper, name: str, project: Path) -> str | None:
    """The text of the original's parameter file, as its copy needs it. None if it has nothing of the user's."""
    file = parameter_files.find(original.name, project)
    if file is None:
        return None
    text = read_text(file, f"params/{file.name}", limits.FILE_BYTES)
    if original.file and text == template.parameter_file(original):
        return None
    text = text.replace(f"schema/{original.name}.json", f"schema/{name}.json")
    if not original.file:
        return text
    shorter = _without_repeated_values(text, original)
    # With values_from, a line that repeats the model file still counts, since it replaces the saved value.
    return shorter if _scenario_values(original, shorter) == _scenario_values(original, text) else text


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


def find_saved_results(given: Path, folder: Path) -> Path:
    """The file of --values-from, which is looked for in the model file's folder and then in the working directory."""
    for candidate in (folder / given.expanduser(), given.expanduser()):
        if candidate.is_file():
            return candidate.resolve()
    raise UserError(f"--values-from: there is no {given} in {folder.absolute()}, nor in the working directory.")


def _values_from_key(model: LoadedPaper) -> str:
    settings = model.paper.parameters
    if not issubclass(settings, FileSettings) or not settings.values_from_key:
        raise UserError(f"--values-from is for a model file, and {model.name} does not take it.")
    return settings.values_from_key


def values_from_override(model: LoadedPaper, saved: Path | None) -> list[Item]:
    """The layer that gives a study these saved results, if there are any."""
    if saved is None:
        return []
    return [yaml_reader.wrap({_values_from_key(model): str(saved)}, "--values-from")]


def _require_values(model: LoadedPaper, saved: Path | None) -> None:
    study = experiments.resolve(model, None, values_from_override(model, saved), sweeps=False)
    for scenario in study.scenarios.values():
        casting.require_values(model, scenario.values)


def _matlab_scripts(path: Path, file: ModelFile) -> dict[Path, Path]:
    """Those that a model file needs, by their places in its paper's folder.

    They are never run. But without them the copy would seem to need no MATLAB, and would be solved with wrong values.
    """
    if not file.needs_matlab:
        return {}
    sources = [path, *(each for each in file.companions if each.suffix.lower() != ".mat")]
    words = {word for source in sources for word in re.findall(r"\w+", source.read_text("utf-8", "replace"))}
    scripts = {Path(script.name): script for script in path.parent.glob("*.m") if script.stem in words}
    steady_state = path.with_name(f"{path.stem}_steadystate.m")
    if steady_state.is_file():
        scripts[Path(f"{Path(catalogue.MODEL_FILE).stem}_steadystate.m")] = steady_state
    return scripts


def _files_to_copy(path: Path, file: ModelFile) -> dict[Path, Path]:
    """A model file and all that it includes and loads, by their places in its paper's folder."""
    home = path.parent.resolve()
    files = {Path(catalogue.MODEL_FILE): path}
    for companion in file.companions:
        if not companion.is_relative_to(home) or companion == home / catalogue.MODEL_FILE:
            raise UserError(
                f"{path} includes or loads {companion}, which could not be kept beside it. Move or rename that file."
            )
        files[companion.relative_to(home)] = companion
    return files | _matlab_scripts(path, file)


def _place_of_saved_results(saved: Path, files: Mapping[Path, Path]) -> Path:
    """Beside the model file, under its own name unless another file has that."""
    place = Path(saved.name)
    while place in files and files[place] != saved:
        place = Path(f"saved_{place}")
    return place


def add_model_file(
    path: Path, name: str | None, project: Path, within: Path | None, values_from: Path | None = None
) -> LoadedPaper:
    """Make `papers/<name>` and its parameter file, from a model file and those that it needs.

    What the file includes or loads must lie in `within`, by default its own folder.
    """
    original = catalogue.from_file(path, within)
    saved = find_saved_results(values_from, path.parent) if values_from else None
    _require_values(original, saved)
    assert original.file
    files = _files_to_copy(path, original.file)
    chosen = {}
    saved_copy = None
    if saved:
        saved_copy = _place_of_saved_results(saved, files)
        files[saved_copy] = saved
        chosen[_values_from_key(original)] = json.dumps(saved_copy.name, ensure_ascii=False)  # quoted for YAML

    name = name or re.sub(r"[^a-z0-9]+", "_", path.stem.lower()).strip("_")
    with _new_folder(name, project, f"Give it a name of your own: creditcycles add {path} NAME") as folder:
        for place, source in files.items():
            copy_files(source, folder / place)
        model = catalogue.find(name, project)
        _require_values(model, saved_copy)
        write_parameters(model, project, template.parameter_file(model, chosen))
    return model
