"""A project: a folder with `params/`, and all the studies that it asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from creditcycles.config import experiments, yaml_reader
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model, unknown


def around(start: Path | None = None) -> Path | None:
    """The project that holds this folder, if any does."""
    start = (start or Path.cwd()).absolute()
    for folder in (start, *start.parents):
        if (folder / "params").is_dir():
            names = catalogue.folders(folder)
            if any((folder / "params" / f"{name}.yaml").exists() for name in names):
                return folder
    return None


def models(project: Path) -> dict[str, Model]:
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


def _overrides(papers: Mapping[str, Model], layer: Item) -> dict[str, list[Item]]:
    """Entries named after a paper are laid on its file. A bare key goes to the one paper that has it."""
    found: dict[str, list[Item]] = {name: [] for name in papers}
    for name, item in layer.mapping("papers or keys").items():
        if name in papers:
            found[name].append(item)
            continue
        owners = [paper for paper, model in papers.items() if name in map(str.lower, model.keys)]
        example = f"--config {(owners or list(papers))[0]}='{{{name}: ...}}'"
        if name in experiments.SECTIONS:
            raise item.error(f"must stand under the name of its paper, as in {example}.")
        if not owners:
            names = [*papers, *dict.fromkeys(key for model in papers.values() for key in model.keys)]
            raise Item(None, item.where).error(unknown("paper or key", item.key, names, listed=papers))
        if len(owners) > 1:
            raise item.error(f"is a key of {' and '.join(owners)}. Name the paper, as in {example}.")
        found[owners[0]].append(replace(layer, value={name: item}))
    return found


def studies(
    project: Path, configfiles: Sequence[Path] = (), config: Mapping[str, Any] | None = None
) -> dict[str, experiments.Study]:
    papers = models(project)
    layers = [*(yaml_reader.read(file, file.name) for file in configfiles), yaml_reader.wrap(config or {}, "--config")]
    overrides = [_overrides(papers, layer) for layer in layers]
    return {
        name: experiments.read(model, project, [item for layer in overrides for item in layer[name]])
        for name, model in papers.items()
    }
