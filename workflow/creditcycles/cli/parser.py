"""The commands, and the arguments of each."""

import argparse
from pathlib import Path
from typing import Any

import creditcycles


def parser_of_commands() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="creditcycles", description="Models of collateral constraints.")
    parser.add_argument("--version", action="version", version=creditcycles.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def offer(group: Any, name: str, action: str, meaning: str) -> Any:
        """`action` is "module:function". Only the chosen one is imported, so that a command starts quickly."""
        command = group.add_parser(name, help=meaning, description=f"{meaning[0].upper()}{meaning[1:]}.")
        command.set_defaults(action=action)
        return command

    command = offer(commands, "init", "project_commands:init", "write a project in which `snakemake --cores 8` runs")
    command.add_argument("folder", type=Path, help="where to write it; made if it is not there")

    command = offer(commands, "papers", "project_commands:papers", "list the papers, or one paper's parameters")
    command.add_argument(
        "paper", nargs="?", help="the paper or model file whose keys to list, with their defaults and ranges"
    )
    command.add_argument("--yaml", action="store_true", help="print the paper's parameter file as shipped")

    command = offer(
        commands, "copy", "project_commands:copy", "copy a paper into this project, as a model of your own to edit"
    )
    command.add_argument("paper", help="the paper to copy, such as pintus_wen")
    command.add_argument("name", help="the copy's name: it gets papers/NAME/ and params/NAME.yaml")

    command = offer(
        commands, "add", "project_commands:add", "add a model file in Dynare's language to this project, as a paper"
    )
    command.add_argument(
        "file",
        type=Path,
        help="such as path/to/model.mod; it is copied, with the files that it includes. Or a paper, for its model.mod",
    )
    command.add_argument("name", nargs="?", help="the paper's name; by default the file's, in lower case")

    command = offer(
        commands, "check", "project_commands:check", "check parameter files or model files, and list what they ask for"
    )
    command.add_argument("files", nargs="*", type=Path, help="the files; by default, all of this project's")
    command.add_argument("--paper", help="the paper, for a file that is not named after it")

    command = offer(
        commands, "solve", "solve_command:solve", "solve one case and print its main numbers; writes nothing"
    )
    command.add_argument("paper", help="such as cao_alvira, or the path of a model file")
    changes = "a scenario, by default the first; then any changes to it, such as usury_rate=1.02"
    command.add_argument("words", nargs="*", metavar="[SCENARIO] KEY=VALUE", help=changes)
    command.add_argument("-v", "--verbose", action="store_true", help="show the solvers' iterations")

    store = commands.add_parser("store", help="list or prune stored results")
    actions = store.add_subparsers(required=True, metavar="ACTION")
    offer(actions, "list", "store_commands:store_list", "list every stored file, with its parameters")
    offer(actions, "prune", "store_commands:store_prune", "remove what params/ no longer asks for")
    return parser
