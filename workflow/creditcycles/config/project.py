"""A project: a folder with `params/`, and all the studies that it asks for."""

import os
from collections.abc import Sequence
from pathlib import Path

from creditcycles.config import experiments, overrides
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown


def around(start: Path | None = None) -> Path | None:
    """The project that holds this folder, if any does."""
    start = Path(os.path.normpath((start or Path.cwd()).absolute()))
    for folder in (start, *start.parents):
        if (folder / "params").is_dir():
            names = catalogue.folders(folder)
            if any((folder / "params" / f"{name}.yaml").exists() for name in names):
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
    files = [file for file in sorted(project.glob("params/[!.]*")) if file.suffix.lower() in (".yaml", ".yml")]
    for file in files:
        if file.stem not in known:
            raise ParameterError(f"params/{file.name}: {unknown('paper', file.stem, known)}")
        if file.suffix != ".yaml":
            raise ParameterError(f"params/{file.name}: would not be read. Name it {file.stem}.yaml.")
    if not files:
        raise ParameterError("params/ holds no parameter file. `creditcycles init DIR` writes a project.")
    return {file.stem: catalogue.find(file.stem, project) for file in files}


def studies(project: Path, layers: Sequence[Item] = ()) -> dict[str, experiments.Study]:
    """Each paper's study, with layers of overrides laid on its file in turn."""
    papers = models(project)
    changes = [overrides.by_paper(papers, layer) for layer in layers]
    return {
        name: experiments.read(model, project, [item for layer in changes for item in layer[name]])
        for name, model in papers.items()
    }
