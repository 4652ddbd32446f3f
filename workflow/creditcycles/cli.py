"""The `creditcycles` command."""

import argparse
import codecs
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import creditcycles
from creditcycles import progress
from creditcycles.config import casting, experiments, project, scaffold, template, yaml_reader
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import LEVEL, scalars
from creditcycles.errors import NoEquilibrium, ParameterError, Reason, ResultWarning, UserError
from creditcycles.papers import catalogue
from creditcycles.storage.store import Store

_ROUNDING = 1e-13  # of a variable's size: what is left of a response that is zero
_INTERNAL = ("orientation",)  # stored only so that a solution can be evaluated again


def _print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())


def init(arguments: argparse.Namespace) -> None:
    scaffold.write_project(arguments.folder)
    print(f"Wrote a project in {arguments.folder}. Edit its params/*.yaml, and run `snakemake --cores 8` there.")


def papers(arguments: argparse.Namespace) -> None:
    root = project.around()
    if arguments.paper is None:
        _print_rows([(name, catalogue.find(name, root).title) for name in catalogue.folders(root)])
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
    _print_rows([("key", "symbol", "default", "range", "meaning"), *rows])


def _project() -> Path:
    if root := project.around():
        return root
    raise UserError("This folder is not in a project. `creditcycles init DIR` writes one.")


def copy(arguments: argparse.Namespace) -> None:
    name = arguments.name
    scaffold.copy_paper(arguments.paper, name, _project())
    print(f"Wrote papers/{name}/ and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def add(arguments: argparse.Namespace) -> None:
    file, root = arguments.file, _project()
    if not file.is_file() and str(file) in catalogue.folders(root):
        file = scaffold.model_file_of(str(file), arguments.name, root)
    model = scaffold.add_model_file(file, arguments.name, root, project.around(file.parent))
    _print_note(model)
    name = model.name
    print(f"Wrote papers/{name}/model.mod and params/{name}.yaml. Edit them, and run `snakemake --cores 8 {name}`.")


def _print_note(model: catalogue.Model) -> None:
    if model.file and model.file.note:
        print(f"Note: {model.file.note}")


def check(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        studies = {f"params/{name}.yaml": each for name, each in project.studies(_project()).items()}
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


def _meaning(values: xr.DataArray) -> str:
    words = [values.long_name] * (values.long_name != values.name) + [f"[{values.units}]"] * (values.units != LEVEL)
    return " ".join(words)


def _print_by_variable(simulation: xr.Dataset) -> list[str]:
    """A model file's results, of which each variable has its own. Returns their names."""
    columns = {name: simulation[name] for name in ("mean", "sd", "autocorrelation") if name in simulation}
    if "irf" in simulation:
        impact = simulation["irf"].sel(period=1)
        size = abs(simulation["irf"]).max(["shock", "period"]) + abs(simulation["steady_state"])
        impact = xr.where(abs(impact) < _ROUNDING * size, 0, impact)
        columns |= {f"impact of {shock}": impact.sel(shock=shock) for shock in simulation["shock"].values}
    if "path" in simulation:
        path = simulation["path"]
        columns |= {"path: first": path.isel(period=0), "lowest": path.min("period"), "highest": path.max("period")}
    if columns:
        print("simulation:")
        cells = [[f"{x:.8g}" for x in column.values] for column in columns.values()]
        names = (f"  {name}" for name in simulation["variable"].values)
        _print_rows([("", *columns), *zip(names, *cells, strict=True)])
    if "euler_error" in simulation:
        frequencies = simulation["binding_frequency"].to_series().items()
        rows = [(f"  binding_frequency({name})", f"{share:.6g}") for name, share in frequencies]
        _print_rows([*rows, ("  euler_error", f"{simulation['euler_error'].item():.2g}")])
    return [
        name for name in ("mean", "sd", "autocorrelation", "irf", "path", "binding_frequency") if name in simulation
    ]


def solve(arguments: argparse.Namespace) -> None:
    progress.enabled = sys.stderr.isatty() and not arguments.verbose
    if arguments.verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("creditcycles").setLevel(logging.INFO)
    words = arguments.words
    scenario = words.pop(0) if words and "=" not in words[0] else None
    keys = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in keys:
            raise ParameterError(f"'{word}': write each change once, as key=value.")
        listed = yaml_reader.parse(text, key).value if text.startswith("[") else None
        keys[key] = text if listed is None else [item.value for item in listed]
    with warnings.catch_warnings(record=True, category=ResultWarning, action="always") as raised:
        run = creditcycles.solve(arguments.paper, scenario, **keys)
    if "fitted" in run["calibration"]:
        print(
            "Fitted:",
            ", ".join(f"{key} = {value:.8g}" for key, value in run["calibration"]["fitted"].to_series().items()),
        )
    shown: list[str] = []
    is_generic = "steady_state" in run["simulation"].data_vars
    for stage in ("calibration", "steady_state", "solution" if is_generic else "simulation"):
        data = run[stage].to_dataset()
        found = {name: data[name] for name in scalars(data) if stage != "solution" or name not in _INTERNAL}
        shown += found
        if found:
            print(f"{stage}:")
        _print_rows([(f"  {name}", f"{each.item():.8g}", _meaning(each)) for name, each in found.items()])
    if is_generic:
        shown += _print_by_variable(run["simulation"].to_dataset())
    on_these = caveats.parse(run["simulation"].attrs.get("warning", ""), shown)
    for line in dict.fromkeys([*map(str, on_these), *(str(each.message) for each in raised)]):
        print(f"Warning: {line}")


def _store() -> tuple[Store, dict[str, experiments.Study]]:
    os.chdir(_project())
    return Store(), project.studies(Path.cwd())


def store_list(_: argparse.Namespace) -> None:
    from creditcycles.pipeline import inventory

    stored = list(inventory.contents(*_store()))
    sizes = [each.path.stat().st_size for each in stored]
    rows = [
        (each.entry, f"{size / 1e3:,.0f} kB", "in use" if each.in_use else "unused", inventory.describe(each))
        for each, size in zip(stored, sizes, strict=True)
    ]
    _print_rows(rows)
    unused = sum(size for each, size in zip(stored, sizes, strict=True) if not each.in_use)
    print(f"{len(stored)} files, {sum(sizes) / 1e6:.1f} MB, of which `store prune` would remove {unused / 1e6:.1f} MB.")


def store_prune(_: argparse.Namespace) -> None:
    from creditcycles.pipeline import inventory

    count, size = inventory.prune(*_store())
    print(f"Removed {count} files, {size / 1e6:.1f} MB.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="creditcycles", description="Models of collateral constraints.")
    parser.add_argument("--version", action="version", version=creditcycles.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def offer(group: Any, name: str, action: Callable[[argparse.Namespace], None], meaning: str) -> Any:
        command = group.add_parser(name, help=meaning, description=f"{meaning[0].upper()}{meaning[1:]}.")
        command.set_defaults(action=action)
        return command

    command = offer(commands, "init", init, "write a project in which `snakemake --cores 8` runs")
    command.add_argument("folder", type=Path, help="where to write it; made if it is not there")

    command = offer(commands, "papers", papers, "list the papers, or one paper's parameters")
    command.add_argument(
        "paper", nargs="?", help="the paper or model file whose keys to list, with their defaults and ranges"
    )
    command.add_argument("--yaml", action="store_true", help="print the paper's parameter file as shipped")

    command = offer(commands, "copy", copy, "copy a paper into this project, as a model of your own to edit")
    command.add_argument("paper", help="the paper to copy, such as pintus_wen")
    command.add_argument("name", help="the copy's name: it gets papers/NAME/ and params/NAME.yaml")

    command = offer(commands, "add", add, "add a model file in Dynare's language to this project, as a paper")
    command.add_argument(
        "file",
        type=Path,
        help="such as path/to/model.mod; it is copied, with the files that it includes. Or a paper, for its model.mod",
    )
    command.add_argument("name", nargs="?", help="the paper's name; by default the file's, in lower case")

    command = offer(commands, "check", check, "check parameter files or model files, and list what they ask for")
    command.add_argument("files", nargs="*", type=Path, help="the files; by default, all of this project's")
    command.add_argument("--paper", help="the paper, for a file that is not named after it")

    command = offer(commands, "solve", solve, "solve one case and print its main numbers; writes nothing")
    command.add_argument("paper", help="such as cao_alvira, or the path of a model file")
    changes = "a scenario, by default the first; then any changes to it, such as usury_rate=1.02"
    command.add_argument("words", nargs="*", metavar="[SCENARIO] KEY=VALUE", help=changes)
    command.add_argument("-v", "--verbose", action="store_true", help="show the solvers' iterations")

    store = commands.add_parser("store", help="list or prune stored results")
    actions = store.add_subparsers(required=True, metavar="ACTION")
    offer(actions, "list", store_list, "list every stored file, with its parameters")
    offer(actions, "prune", store_prune, "remove what params/ no longer asks for")
    return parser


def _print_any_letter() -> None:
    """Names and units have Greek letters. An ASCII locale is mostly one that nobody set, so it gets UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else stream.encoding, errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _print_any_letter()
    parser = _parser()
    # argparse ends a list of words at the first option, as in `solve cao_alvira --verbose ltv=0.4`.
    arguments, rest = parser.parse_known_args(argv)
    if rest and "words" in arguments and not any(word.startswith("-") for word in rest):
        arguments.words += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        arguments.action(arguments)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UserError, OSError) as error:
        is_economic = isinstance(error, NoEquilibrium) and error.reason != Reason.EQUATIONS_NOT_MET
        print(f"{'No equilibrium.' if is_economic else 'Error:'} {error}", file=sys.stderr)
        return 1
    return 0
