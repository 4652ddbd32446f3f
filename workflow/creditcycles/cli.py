"""The `creditcycles` command."""

import argparse
import codecs
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import creditcycles
from creditcycles.config import casting, experiments, project, scaffold, template, yaml_reader
from creditcycles.errors import NoEquilibrium, ParameterError, ResultWarning, UserError
from creditcycles.papers import catalogue, caveats
from creditcycles.storage.store import Store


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
        _print_rows([(name, catalogue.find(name, root).paper.title) for name in catalogue.folders(root)])
        return
    model = catalogue.find(arguments.paper, root)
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


def check(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        studies = {f"params/{name}.yaml": each for name, each in project.studies(_project()).items()}
    else:
        studies = {}
        for file in arguments.files:
            root = project.around(file.parent)
            if not arguments.paper and file.stem not in catalogue.folders(root):
                raise ParameterError(f"{file}: is not named after a paper. Say which it is for with --paper.")
            studies[str(file)] = experiments.resolve(
                catalogue.find(arguments.paper or file.stem, root), yaml_reader.read(file)
            )
    for name, each in studies.items():
        print(f"{name} is valid." if len(studies) > 1 else "Valid.")
        for scenario, case in each.scenarios.items():
            changes = [
                f"{k}={casting.show(v)}" for k, v in case.values.items() if v != casting.rounded(each.model.defaults[k])
            ]
            if case.targets:
                changes.append(f"(fits {', '.join(case.targets['free'])} to {case.targets['targets']})")
            print(f"  scenario {scenario}: {' '.join(changes) or 'defaults'}")
        for sweep, grid in each.sweeps.items():
            spans = [
                f"{key} {casting.show(axis[0])} to {casting.show(axis[-1])} ({len(axis)})"
                for key, axis in grid.axes.items()
            ]
            print(f"  sweep {sweep}: {' × '.join(spans)}")


def solve(arguments: argparse.Namespace) -> None:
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
    for stage in ("calibration", "steady_state", "simulation"):
        scalars = {
            name: each for name, each in run[stage].data_vars.items() if each.ndim == 0 and each.dtype.kind in "fiu"
        }
        shown += map(str, scalars)
        if scalars:
            print(f"{stage}:")
        _print_rows(
            [(f"  {name}", f"{each.item():.8g}", f"{each.long_name} [{each.units}]") for name, each in scalars.items()]
        )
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

    command = commands.add_parser("init", help="write a project in which `snakemake --cores 8` runs")
    command.add_argument("folder", type=Path)
    command.set_defaults(action=init)

    command = commands.add_parser("papers", help="list the papers, or one paper's parameters")
    command.add_argument("paper", nargs="?")
    command.add_argument("--yaml", action="store_true", help="print the paper's parameter file as shipped")
    command.set_defaults(action=papers)

    command = commands.add_parser("check", help="check parameter files; by default, all of this project's")
    command.add_argument("files", nargs="*", type=Path)
    command.add_argument("--paper", help="the paper, for a file that is not named after it")
    command.set_defaults(action=check)

    command = commands.add_parser("solve", help="solve one case and print its scalars; writes nothing")
    command.add_argument("paper")
    command.add_argument("words", nargs="*", metavar="[SCENARIO] KEY=VALUE")
    command.set_defaults(action=solve)

    actions = commands.add_parser("store", help="list or prune stored results").add_subparsers(
        required=True, metavar="ACTION"
    )
    actions.add_parser("list", help="every stored file, with its parameters").set_defaults(action=store_list)
    actions.add_parser("prune", help="remove what params/ no longer asks for").set_defaults(action=store_prune)
    return parser


def _print_any_letter() -> None:
    """Names and units have Greek letters. An ASCII locale is mostly one that nobody set, so it gets UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else stream.encoding, errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _print_any_letter()
    arguments = _parser().parse_args(argv)
    try:
        arguments.action(arguments)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UserError, OSError) as error:
        print(f"{'No equilibrium.' if isinstance(error, NoEquilibrium) else 'Error:'} {error}", file=sys.stderr)
        return 1
    return 0
