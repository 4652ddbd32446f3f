"""The commands, and the arguments of each."""

from argparse import ArgumentParser, _SubParsersAction
from pathlib import Path
from typing import TYPE_CHECKING

import creditcycles

if TYPE_CHECKING:
    Commands = _SubParsersAction[ArgumentParser]


def _offer(commands: "Commands", name: str, action: str, meaning: str) -> ArgumentParser:
    """`action` is "module:function". Only the chosen one is imported, so that a command starts quickly."""
    command = commands.add_parser(name, help=meaning, description=f"{meaning[0].upper()}{meaning[1:]}.")
    command.set_defaults(action=action)
    return command


def _offer_values_from(command: ArgumentParser) -> None:
    meaning = "for a model file that needs MATLAB: the results that Dynare saved, such as my_results.mat"
    command.add_argument("--values-from", type=Path, metavar="FILE", help=meaning)


def _init(commands: "Commands") -> None:
    command = _offer(commands, "init", "project_commands:init", "write a project that runs from its own files")
    command.add_argument("folder", type=Path, help="where to write it; made if it is not there")


def _papers(commands: "Commands") -> None:
    command = _offer(commands, "papers", "project_commands:papers", "list the papers, or one paper's parameters")
    paper = "the paper or model file whose keys to list, with their defaults and ranges"
    command.add_argument("paper", nargs="?", help=paper)
    command.add_argument("--yaml", action="store_true", help="print the paper's parameter file as shipped")


def _copy(commands: "Commands") -> None:
    meaning = "copy a paper into this project, as a model of your own to edit"
    command = _offer(commands, "copy", "project_commands:copy", meaning)
    command.add_argument("paper", help="the paper to copy, such as pintus_wen")
    command.add_argument("name", help="the copy's name: it gets papers/NAME/ and params/NAME.yaml")


def _add(commands: "Commands") -> None:
    meaning = "add a model file in Dynare's language to this project, as a paper"
    command = _offer(commands, "add", "project_commands:add", meaning)
    file = "such as path/to/model.mod; it is copied, with what it includes and loads. Or a paper, for its model.mod"
    command.add_argument("file", type=Path, help=file)
    command.add_argument("name", nargs="?", help="the paper's name; by default the file's, in lower case")
    _offer_values_from(command)


def _check(commands: "Commands") -> None:
    meaning = "check parameter files or model files, and list what they ask for"
    command = _offer(commands, "check", "project_commands:check", meaning)
    command.add_argument("files", nargs="*", type=Path, help="the files; by default, all of this project's")
    command.add_argument("--paper", help="the paper, for a file that is not named after it")
    _offer_values_from(command)


def _offer_a_case(command: ArgumentParser, paper: str, change: str) -> None:
    """`paper` and `change` are examples."""
    command.add_argument("paper", help=f"such as {paper}, or the path of a model file")
    changes = f"a scenario, by default the first; then any changes to it, such as {change}"
    command.add_argument("words", nargs="*", metavar="[SCENARIO] KEY=VALUE", help=changes)
    command.add_argument("-v", "--verbose", action="store_true", help="show the solvers' iterations")


def _solve(commands: "Commands") -> None:
    meaning = "solve one case and print its main numbers; writes nothing"
    command = _offer(commands, "solve", "solve_command:solve", meaning)
    _offer_a_case(command, "cao_alvira", "usury_rate=1.02")


def _compare(commands: "Commands") -> None:
    meaning = "solve one case by every method, and say which to trust; writes nothing"
    command = _offer(commands, "compare", "compare_command:compare", meaning)
    _offer_a_case(command, "housing", "phib=0.25")


def _store(commands: "Commands") -> None:
    store = commands.add_parser("store", help="list or prune stored results")
    actions = store.add_subparsers(required=True, metavar="ACTION")
    _offer(actions, "list", "store_commands:store_list", "list every stored file, with its parameters")
    _offer(actions, "prune", "store_commands:store_prune", "remove what params/ no longer asks for")


def parser_of_commands() -> ArgumentParser:
    parser = ArgumentParser(prog="creditcycles", description="Models of collateral constraints.")
    parser.add_argument("--version", action="version", version=creditcycles.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add_command in (_init, _papers, _copy, _add, _check, _solve, _compare, _store):
        add_command(commands)
    return parser
