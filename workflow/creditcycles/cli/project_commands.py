"""The commands that write a project, add to it, and say what it asks for."""

import argparse
from pathlib import Path

from creditcycles.cli.printing import print_rows
from creditcycles.config import casting, experiments, project, scaffold, template, yaml_reader
from creditcycles.errors import ParameterError, UserError
from creditcycles.papers import catalogue


def init(arguments: argparse.Namespace) -> None:
    scaffold.write_project(arguments.folder)
    print(f"Wrote a project in {arguments.folder}. Edit its params/*.yaml, and run `snakemake --cores 8` there.")


def papers(arguments: argparse.Namespace) -> None:
    root = project.around()
    if arguments.paper is None:
        print_rows([(name, catalogue.find(name, root).title) for name in catalogue.folders(root)])
        return
    model = project.model(arguments.paper)
    if arguments.yaml:
        print(template.parameter_file(model), end="")
        return
    rows = [
        (
            key,
            about.symbol,
            casting.show(model.defaults[key]),
            casting.allowed(model, key),
            template.meaning(model, key),
        )
        for key, about in model.keys.items()
    ]
    print_rows([("key", "symbol", "default", "range", "meaning"), *rows])


def project_here() -> Path:
    if root := project.around():
        return root
    raise UserError("This folder is not in a project. `creditcycles init DIR` writes one.")


def copy(arguments: argparse.Namespace) -> None:
    name = arguments.name
    scaffold.copy_paper(arguments.paper, name, project_here())
    print(f"Wrote papers/{name}/ and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def add(arguments: argparse.Namespace) -> None:
    file, root = arguments.file, project_here()
    if not file.is_file() and str(file) in catalogue.folders(root):
        file = scaffold.model_file_of(str(file), arguments.name, root)
    model = scaffold.add_model_file(file, arguments.name, root, project.around(file.parent))
    _print_note(model)
    name = model.name
    print(f"Wrote papers/{name}/model.mod and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def _print_note(model: catalogue.LoadedPaper) -> None:
    if model.file and model.file.note:
        print(f"Note: {model.file.note}")


def check(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        studies = {f"params/{name}.yaml": each for name, each in project.studies(project_here()).items()}
    else:
        studies = {}
        for file in arguments.files:
            root = project.around(file.parent)
            if file.suffix.lower() in catalogue.MODEL_SUFFIXES:
                studies[str(file)] = experiments.resolve(catalogue.from_file(file, root), None)
                continue
            if not arguments.paper and file.stem not in catalogue.folders(root):
                raise ParameterError(f"{file}: is not named after a paper. Say which it is for with --paper.")
            studies[str(file)] = experiments.resolve(
                catalogue.find(arguments.paper or file.stem, root), yaml_reader.read(file)
            )
    for name, each in studies.items():
        print(f"{name} is valid." if len(studies) > 1 else "Valid.")
        _print_note(each.model)
        for scenario, case in each.scenarios.items():
            changes = [
                f"{k}={casting.show(v)}" for k, v in case.values.items() if v != casting.rounded(each.model.defaults[k])
            ]
            if case.targets:
                changes.append(f"(fits {', '.join(case.targets['free'])} to {case.targets['targets']})")
            print(f"  scenario {scenario}: {' '.join(changes) or 'defaults'}")
        for title, plan in each.sensitivity.items():
            print(f"  sensitivity {title}: {plan.points:,} draws of {', '.join(plan.ranges)}")
        for sweep, grid in each.sweeps.items():
            spans = [
                f"{key} {casting.show(axis[0])} to {casting.show(axis[-1])} ({len(axis)})"
                for key, axis in grid.axes.items()
            ]
            print(f"  sweep {sweep}: {' × '.join(spans)}")
