"""A project: a folder with `params/`, and all the studies that it asks for."""

import os
from collections.abc import Sequence
from pathlib import Path

from creditcycles.config import casting, experiments, overrides, parameter_files, private_imports
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown


def _includes_our_rules(snakefile: Path) -> bool:
    try:
        return b"from creditcycles" in snakefile.read_bytes()
    except OSError:
        return False


def _is_a_project(folder: Path) -> bool:
    """Its Snakefile tells, even when no parameter file is left. A project for notebooks alone has no Snakefile."""
    if _includes_our_rules(folder / "Snakefile"):
        return True
    if not (folder / "params").is_dir():
        return False
    return any(parameter_files.meant_for(paper, folder) for paper in catalogue.folders(folder))


def around(start: Path | None = None) -> Path | None:
    """The project that holds this folder, if any does."""
    start = Path(os.path.normpath((start or Path.cwd()).absolute()))
    for folder in (start, *start.parents):
        if _is_a_project(folder):
            return folder
    return None


def model(name: str) -> LoadedPaper:
    """A paper of the project around the working directory, or else a model file by its path."""
    if not name.lower().endswith(catalogue.MODEL_SUFFIXES):
        return catalogue.find(name, around())
    path = Path(name).expanduser()
    return catalogue.from_file(path, around(path.parent))


def models(project: Path) -> dict[str, LoadedPaper]:
    """The papers that have a parameter file here."""
    known = catalogue.folders(project)
    files = [parameter_files.find(paper, project) for paper in known]
    papers = [file.stem for file in sorted(filter(None, files))]
    for file in parameter_files.yaml_files(project):
        if file.stem not in papers:
            raise ParameterError(f"params/{file.name}: {unknown('paper', file.stem, known)}")
    if not papers:
        raise ParameterError(
            "params/ holds no parameter file. Add a model with `creditcycles add FILE`, or bring back one of ours "
            "with `creditcycles papers NAME --yaml > params/NAME.yaml`."
        )
    for paper in papers:
        if known[paper].parent == project / "papers":
            private_imports.refuse_missing(known[paper])
    return {paper: catalogue.find(paper, project) for paper in papers}


def require_values(study: experiments.Study) -> None:
    """Refuse a model file that needs MATLAB, unless each scenario has `values_from`.

    Reading a study does not, since the keywords of `cc.solve` are laid on it afterwards.
    """
    for scenario in study.scenarios.values():
        casting.require_values(study.model, scenario.values)


def studies(project: Path, layers: Sequence[Item] = ()) -> dict[str, experiments.Study]:
    """Each paper's study, with layers of overrides laid on its file in turn."""
    papers = models(project)
    changes: dict[str, list[Item]] = {name: [] for name in papers}
    for layer in layers:
        for name, items in overrides.by_paper(papers, layer).items():
            changes[name] += items
    found = {name: experiments.read(paper, project, changes[name]) for name, paper in papers.items()}
    for study in found.values():
        require_values(study)
    return found
