"""The commands that write a project, add to it, and say what it asks for."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from creditcycles.cli.printing import print_rows
from creditcycles.config import (
    casting,
    experiments,
    new_paper,
    parameter_files,
    private_imports,
    project,
    replaced_values,
    scaffold,
    template,
    yaml_reader,
)
from creditcycles.config.experiments import Scenario, Study
from creditcycles.config.targets import in_words
from creditcycles.errors import ParameterError, UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper


def init(arguments: argparse.Namespace) -> None:
    scaffold.write_project(arguments.folder)
    advice = "Edit its params/*.yaml, and run `envs/run snakemake --cores 8` there."
    print(f"Wrote a project in {arguments.folder}. {advice}")


def _title(paper: str, root: Path | None) -> str:
    """A paper with a mistake does not keep the others from being listed."""
    try:
        return catalogue.find(paper, root).title
    except ParameterError:
        return f"(cannot be loaded: `creditcycles papers {paper}` says why)"


def _print_keys(model: LoadedPaper) -> None:
    rows = [("key", "symbol", "default", "range", "meaning")]
    for key, about in model.keys.items():
        default = casting.show(model.defaults[key])
        rows.append((key, about.symbol, default, casting.allowed(model, key), template.meaning(model, key)))
    print_rows(rows)


def papers(arguments: argparse.Namespace) -> None:
    if arguments.paper is None:
        root = project.around()
        print_rows([(name, _title(name, root)) for name in catalogue.folders(root)])
    elif arguments.yaml:
        print(template.parameter_file(project.model(arguments.paper)), end="")
    else:
        _print_keys(project.model(arguments.paper))


def project_here() -> Path:
    root = project.around()
    if root is None:
        raise UserError("This folder is not in a project. `creditcycles init DIR` writes one.")
    return root


def _print_notes(notes: Iterable[str]) -> None:
    for note in filter(None, notes):
        print(f"Note: {note}")


def copy(arguments: argparse.Namespace) -> None:
    name = arguments.name
    new_paper.copy_paper(arguments.paper, name, project_here())
    print(f"Wrote papers/{name}/ and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def add(arguments: argparse.Namespace) -> None:
    file = arguments.file
    root = project_here()
    if not file.is_file() and str(file) in catalogue.folders(root):
        file = new_paper.model_file_of(str(file), arguments.name, root)
    model = new_paper.add_model_file(file, arguments.name, root, project.around(file.parent), arguments.values_from)
    if model.file:
        _print_notes([model.file.note])
    name = model.name
    print(f"Wrote papers/{name}/model.mod and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def _paper_of(file: Path, paper: str | None, root: Path | None) -> LoadedPaper:
    """The one that a parameter file is for."""
    if paper:
        return catalogue.find(paper, root)
    if file.stem not in catalogue.folders(root):
        raise ParameterError(f"{file}: is not named after a paper. Say which it is for with --paper.")
    if root and file.parent.resolve() == (root / "params").resolve():
        parameter_files.find(file.stem, root)  # refuses a name under which a build would not read it
    return catalogue.find(file.stem, root)


def _study_of(file: Path, paper: str | None, values_from: Path | None) -> Study:
    """Of a model file, or of a parameter file."""
    root = project.around(file.parent)
    if file.suffix.lower() in catalogue.MODEL_SUFFIXES:
        model = catalogue.from_file(file, root)
        parameters = None
    else:
        model = _paper_of(file, paper, root)
        if not model.is_packaged:
            private_imports.refuse_missing(model.folder)
        parameters = yaml_reader.read(file)
    saved = new_paper.find_saved_results(values_from, model.folder) if values_from else None
    study = experiments.resolve(model, parameters, new_paper.values_from_override(model, saved))
    project.require_values(study)
    return study


def _changes(model: LoadedPaper, scenario: Scenario) -> str:
    words = []
    for key, value in scenario.values.items():
        if key in scenario.given and value != casting.rounded(model.defaults[key]):
            words.append(f"{key}={casting.show(value)}")
    if scenario.targets:
        words.append(f"({in_words(scenario.targets)})")
    return " ".join(words) or "defaults"


def _summary(study: Study) -> Iterator[str]:
    for name, scenario in study.scenarios.items():
        yield f"scenario {name}: {_changes(study.model, scenario)}"
        if scenario.compare:
            yield f"comparison {name}: by every method"
    for name, entry in study.paths.items():
        yield f"path {name}: of scenario {entry.scenario}"
    for name, plan in study.sensitivity.items():
        yield f"sensitivity {name}: {plan.points:,} draws of {', '.join(plan.ranges)}"
    for name, sweep in study.sweeps.items():
        spans = [
            f"{key} {casting.show(axis[0])} to {casting.show(axis[-1])} ({len(axis)})"
            for key, axis in sweep.axes.items()
        ]
        yield f"sweep {name}: {' × '.join(spans)}"


def _rehearse(study: Study, file: str) -> list[str]:
    cases = [*study.scenarios.values(), *(sweep.base for sweep in study.sweeps.values())]
    has_targets = any(case.targets for case in cases)
    has_exhibits = study.figures or study.tables or study.presentation.get("percent")
    if not (has_exhibits or study.sensitivity or has_targets):
        return []
    from creditcycles.pipeline import rehearsal  # late: it loads xarray, which most checks can do without

    return rehearsal.rehearse(study, file)


def _is_as_shipped(model: LoadedPaper, root: Path) -> bool:
    file = root / "params" / f"{model.name}.yaml"
    return model.is_packaged and file.is_file() and file.read_bytes() == template.parameter_file(model).encode()


def _edited_studies(root: Path) -> dict[str, Study]:
    """By their files. The others get a line each, so that they do not bury what the user wrote."""
    studies = {}
    for name, study in project.studies(root).items():
        if _is_as_shipped(study.model, root):
            print(f"params/{name}.yaml is valid. It is as shipped.")
        else:
            studies[f"params/{name}.yaml"] = study
    return studies


def check(arguments: argparse.Namespace) -> None:
    if arguments.files:
        studies = {str(file): _study_of(file, arguments.paper, arguments.values_from) for file in arguments.files}
    elif arguments.values_from:
        raise UserError("--values-from needs the model file too, as in: check my.mod --values-from my_results.mat")
    else:
        studies = _edited_studies(project_here())
    for file, study in studies.items():
        model = study.model
        unchecked = _rehearse(study, file)
        print(f"{file} is valid." if len(arguments.files) != 1 else "Valid.")
        if model.file:
            root = project.around(Path(file).parent)
            _print_notes([model.file.note, *replaced_values.notes(model, study.scenarios, root)])
        _print_notes(unchecked)
        for line in _summary(study):
            print(f"  {line}")
